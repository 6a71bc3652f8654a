# The CUDA back end's tests: on the stand-in everywhere, and on a GPU where there is one.
include(../support/suite.cmake)
if(SCARP_SANITIZE MATCHES thread OR CMAKE_CROSSCOMPILING)
  return()
endif()

enable_language(CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
find_package(Threads REQUIRED)

if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_test(NAME cuda_standin COMMAND ${CMAKE_COMMAND} -E echo "skipped: the stand-in needs Linux")
  set_tests_properties(cuda_standin PROPERTIES SKIP_REGULAR_EXPRESSION skipped)
  return()
endif()

# The hooks that count work are GCC's, and exclude a sanitizer.
if(NOT SCARP_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set(can_count_work ON)
endif()

add_subdirectory(standin)
add_subdirectory(self)
include(modules.cmake)

# add_standin_test(NAME FOLDER COMMAND...) runs with the module in that folder of the build.
function(add_standin_test name folder)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT_MODIFICATION LD_LIBRARY_PATH=path_list_prepend:${PROJECT_BINARY_DIR}/${folder}
    FAIL_REGULAR_EXPRESSION "stand-in misuse")
endfunction()

# add_gpu_suite(NAME PROGRAM) runs a suite on the real module. Without a GPU it is skipped.
# The target gpu_suites builds them all.
add_custom_target(gpu_suites)
function(add_gpu_suite name program)
  add_test(NAME ${name}_cuda_gpu COMMAND ${program} cuda)
  set_tests_properties(${name}_cuda_gpu PROPERTIES SKIP_RETURN_CODE 77)
  add_dependencies(gpu_suites ${program})
endfunction()

if(TARGET scarp_cuda)
  find_package(CUDAToolkit REQUIRED)
endif()
add_subdirectory(backend)

find_package(Python3 3.10 COMPONENTS Interpreter)
if(Python3_FOUND AND NOT SCARP_SANITIZE)
  add_test(NAME cuda_planted_faults
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/plant_faults.py ${PROJECT_BINARY_DIR})
endif()
if(Python3_FOUND AND TARGET scarp_cuda)
  add_subdirectory(compiled)
endif()

# The library's own suites, once their folder has been read.
function(add_library_suites)
  get_property(suites GLOBAL PROPERTY SCARP_SUITES)
  foreach(suite ${suites})
    string(REGEX REPLACE "^test_" "" name ${suite})
    # Unlike a DT_RPATH, a DT_RUNPATH gives way to LD_LIBRARY_PATH.
    target_link_options(${suite} PRIVATE LINKER:--enable-new-dtags)
    add_standin_test(${name}_cuda_standin standin ${suite} cuda)
    if(TARGET scarp_cuda)
      add_gpu_suite(${name} ${suite})
    endif()
  endforeach()
  if(SCARP_SANITIZE) # its 100,000 frames would take a minute
    set_tests_properties(frames_cuda_standin PROPERTIES ENVIRONMENT SCARP_TEST_LIGHT=1)
  endif()
  if(TARGET scarp_cuda) # each frame would wait for this process's turn on a shared GPU
    set_tests_properties(frames_cuda_gpu PROPERTIES ENVIRONMENT SCARP_TEST_LIGHT=1)
  endif()
endfunction()
cmake_language(DEFER DIRECTORY ${PROJECT_SOURCE_DIR} CALL add_library_suites)
