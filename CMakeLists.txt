cmake_minimum_required(VERSION 3.18)
project(gr-bpring LANGUAGES CXX)

option(BPRING_IN_PLACE "Put the extensions beside the Python sources, for development" OFF)
option(BPRING_QUICK_BUILD "Compile one instruction set, unoptimised, to test packaging" OFF)
option(BPRING_SANITIZE "Compile with AddressSanitizer and UBSan" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

include(cmake/Dependencies.cmake)
include(cmake/Install.cmake)
include(cmake/Targets.cmake)

add_subdirectory(lib/channel)
add_subdirectory(lib/coding)
add_subdirectory(lib/detection)
add_subdirectory(lib/ofdm)
