# scarp_add_suite(NAME SOURCES... [FAST_PATHS_ONLY] [EACH_ISA]) builds test_NAME and runs it on
# each back end. FAST_PATHS_ONLY leaves out the reference, for a suite that compares with it.
# EACH_ISA also runs the CPU path with its narrower instruction sets.
# The global property SCARP_SUITES lists the targets, so that CUDA's tests can run them too.
include_guard(GLOBAL)

add_library(cmocka_subset STATIC ${CMAKE_CURRENT_LIST_DIR}/cmocka_subset/cmocka.c)
target_include_directories(cmocka_subset PUBLIC ${CMAKE_CURRENT_LIST_DIR}/cmocka_subset)
if(SCARP_CMOCKA)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET GLOBAL cmocka)
  add_library(scarp::cmocka ALIAS PkgConfig::cmocka)
else()
  add_library(scarp::cmocka ALIAS cmocka_subset)
endif()

add_library(scarp_test_support STATIC)
foreach(source calls expectations layouts observer running tables)
  target_sources(scarp_test_support PRIVATE ${CMAKE_CURRENT_LIST_DIR}/${source}.c)
endforeach()
target_include_directories(scarp_test_support PUBLIC
  ${CMAKE_CURRENT_LIST_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(scarp_test_support PUBLIC scarp::cmocka m)

function(scarp_add_suite name)
  cmake_parse_arguments(PARSE_ARGV 1 suite "FAST_PATHS_ONLY;EACH_ISA" "" "")
  add_library(test_${name}_objects OBJECT ${suite_UNPARSED_ARGUMENTS})
  target_link_libraries(test_${name}_objects PUBLIC scarp_test_support)
  add_executable(test_${name})
  target_link_libraries(test_${name} PRIVATE test_${name}_objects scarp_test_support scarp)
  set_property(GLOBAL APPEND PROPERTY SCARP_SUITES test_${name})

  if(NOT suite_FAST_PATHS_ONLY)
    add_test(NAME ${name}_reference COMMAND test_${name} reference)
  endif()
  add_test(NAME ${name}_cpu COMMAND test_${name} cpu)
  if(suite_EACH_ISA)
    set(narrower ${SCARP_CPU_ISAS})
    list(POP_BACK narrower)
    foreach(isa ${narrower})
      add_test(NAME ${name}_cpu_${isa} COMMAND test_${name} cpu)
      set_tests_properties(${name}_cpu_${isa} PROPERTIES ENVIRONMENT SCARP_CPU_ISA=${isa})
    endforeach()
  endif()
endfunction()
