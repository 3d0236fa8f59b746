# A static library of kernels, from the sources given after its name.
function(bpring_kernels name)
    add_library(${name} STATIC ${ARGN})
    target_include_directories(${name}
        PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE ${PROJECT_SOURCE_DIR}/lib)
    target_link_libraries(${name} PUBLIC hwy::hwy Threads::Threads)
    target_compile_options(${name} PRIVATE -Wall -Wextra -fno-math-errno)
    if(BPRING_QUICK_BUILD)
        target_compile_definitions(${name} PRIVATE HWY_COMPILE_ONLY_STATIC)
        target_compile_options(${name} PRIVATE -Og)
    endif()
endfunction()

# The extension gnuradio.bpring._<part>, from bindings/<part>.cc and a library of kernels.
function(bpring_extension part kernels)
    set(target _${part})
    pybind11_add_module(${target} NO_EXTRAS ${PROJECT_SOURCE_DIR}/python/bpring/bindings/${part}.cc)
    target_link_libraries(${target} PRIVATE ${kernels})
    target_compile_options(${target} PRIVATE -O1)
    if(BPRING_IN_PLACE)
        # Renamed into place, so that a running program keeps the file it has mapped.
        set(file ${PROJECT_SOURCE_DIR}/python/bpring/$<TARGET_FILE_NAME:${target}>)
        add_custom_command(TARGET ${target} POST_BUILD
            COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:${target}> ${file}.tmp
            COMMAND ${CMAKE_COMMAND} -E rename ${file}.tmp ${file})
    endif()
endfunction()
