# Run in the build folder: removes what the last install recorded, and the folders that are ours.
if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing was installed from this build folder")
endif()
file(STRINGS install_manifest.txt installed ENCODING UTF-8)
foreach(file IN LISTS installed)
    file(REMOVE "$ENV{DESTDIR}${file}")
    # Left with its bytecode, the package's folder would still import.
    if(file MATCHES "^(.*/gnuradio/bpring)/__init__\\.py$")
        file(REMOVE_RECURSE "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    endif()
endforeach()
