# The first python3 on PATH is often not the one that GNU Radio was built for.
if(NOT DEFINED Python_EXECUTABLE)
    foreach(candidate ${PYTHON_EXECUTABLE} python3 /usr/bin/python3)
        execute_process(
            COMMAND ${candidate} -c "import sys, gnuradio.gr; print(sys.executable)"
            RESULT_VARIABLE failed OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        if(NOT failed)
            set(Python_EXECUTABLE ${found} CACHE FILEPATH "The interpreter to build for")
            break()
        endif()
    endforeach()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# Older pybind11 serves NumPy 1 only; the extension checks that when it is imported.
execute_process(
    COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 2.10 CONFIG HINTS ${pybind11_hint})
if(NOT pybind11_FOUND)
    message(FATAL_ERROR "pybind11 is missing: install pybind11-dev, or pip install pybind11")
endif()

find_package(hwy CONFIG)
if(NOT hwy_FOUND)
    message(FATAL_ERROR "Highway is missing: install libhwy-dev (Debian, Ubuntu) or highway")
endif()
