include(../support/suite.cmake)
find_package(Threads REQUIRED)

scarp_add_suite(paper paper.c)
scarp_add_suite(formulas formulas.c)
scarp_add_suite(traps traps.c)
scarp_add_suite(locality locality.c)
scarp_add_suite(limits limits.c)
scarp_add_suite(smoothing smoothing.c EACH_ISA)
scarp_add_suite(kinds kinds.c)
scarp_add_suite(interface interface.c)
scarp_add_suite(frames frames.c EACH_ISA)
scarp_add_suite(sphere sphere.c)
scarp_add_suite(stretch stretch.c)
scarp_add_suite(interruptions interruptions.c)
scarp_add_suite(agreement agreement.c FAST_PATHS_ONLY EACH_ISA)
scarp_add_suite(properties properties.c FAST_PATHS_ONLY EACH_ISA)
scarp_add_suite(special_cases special_cases.c FAST_PATHS_ONLY EACH_ISA)
scarp_add_suite(tracks tracks.c FAST_PATHS_ONLY EACH_ISA)
scarp_add_suite(outputs outputs.c FAST_PATHS_ONLY EACH_ISA)
scarp_add_suite(threads threads.c)
target_link_libraries(test_threads_objects PUBLIC Threads::Threads)

# These are not run on every back end.
foreach(name grids determinism guest)
  add_executable(test_${name} ${name}.c)
  target_link_libraries(test_${name} PRIVATE scarp_test_support scarp Threads::Threads)
endforeach()
add_test(NAME grids COMMAND test_grids)
add_test(NAME determinism_cpu COMMAND test_determinism cpu)

# Built from the library's objects, for the internal symbols that force and count routes.
get_target_property(library_objects scarp_static SOURCES)
find_package(OpenMP REQUIRED COMPONENTS C)
add_executable(test_cpu_routes cpu_routes.c ${library_objects})
target_link_libraries(test_cpu_routes PRIVATE
  scarp_test_support scarp_internal OpenMP::OpenMP_C Threads::Threads ${CMAKE_DL_LIBS})
foreach(isa ${SCARP_CPU_ISAS})
  add_test(NAME cpu_routes_${isa} COMMAND test_cpu_routes cpu)
  set_tests_properties(cpu_routes_${isa} PROPERTIES ENVIRONMENT SCARP_CPU_ISA=${isa})
endforeach()

# Sanitizers and emulators need more stack and address space than these leave.
if(NOT SCARP_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  foreach(backend reference cpu)
    add_test(NAME guest_${backend} COMMAND test_guest ${backend})
    set_tests_properties(guest_${backend} PROPERTIES ENVIRONMENT OMP_NUM_THREADS=3)
  endforeach()
  foreach(name agreement properties tracks)
    add_test(NAME ${name}_cpu_in_128KiB_of_stack
      COMMAND sh -c "ulimit -s 128 && exec \"$0\" cpu" $<TARGET_FILE:test_${name}>)
  endforeach()
endif()



find_package(Python3 3.10 COMPONENTS Interpreter)
if(Python3_FOUND AND NOT SCARP_SANITIZE)
  add_test(NAME headers_stand_alone
    COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/check_headers.py ${CMAKE_C_COMPILER})
endif()
