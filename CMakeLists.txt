cmake_minimum_required(VERSION 3.20)
project(ketway LANGUAGES CXX)

option(KETWAY_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# The modules of ketway._native, and the folders of native/ that each is made of.
set(reader ir/formats/qasm)
set(writer ir/formats/lines)
set(kernels transpile/target transpile/pipeline transpile/passes)
set(checker transpile/verify)

foreach(module reader writer kernels checker)
  list(TRANSFORM ${module} REPLACE "(.+)" "native/\\1/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  nanobind_add_module(${module} NOMINSIZE LTO NB_SUPPRESS_WARNINGS ${sources})
  target_include_directories(${module} PRIVATE native)
  target_link_libraries(${module} PRIVATE Threads::Threads)
  if(NOT MSVC)
    # Without fused multiply-adds, rounding, and so every search, is the same on all processors.
    target_compile_options(${module} PRIVATE -Wall -Wextra -Wshadow -ffp-contract=off
                           $<$<BOOL:${KETWAY_WERROR}>:-Werror>)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
      target_compile_options(${module} PRIVATE -mpopcnt)
    endif()
  endif()
  install(TARGETS ${module} LIBRARY DESTINATION ketway/_native)
endforeach()
