if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(all_isas baseline avx2 avx512)
else()
  set(all_isas baseline)
endif()
set(SCARP_CPU_ISAS "${all_isas}" CACHE STRING "Instruction sets to build the CPU path for")

set(baseline_flags "")
set(avx2_flags -mavx2 -mfma -mbmi -mpopcnt)
set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mavx512bw)
# Without these GCC loads a whole record before it uses any, and runs out of registers.
if(CMAKE_C_COMPILER_ID STREQUAL GNU AND NOT SCARP_SANITIZE)
  set(avx2_scheduling -fschedule-insns -fsched-pressure)
endif()
set(plane_defines SCARP_AXES=2 SCARP_SPHERE=0)
set(solid_defines SCARP_AXES=3 SCARP_SPHERE=0)
set(sphere_defines SCARP_AXES=3 SCARP_SPHERE=1)
set(any_defines SCARP_AXES=8 SCARP_SPHERE=0)

add_library(scarp_cpu OBJECT
  backend.c blocks.c choose_route.c dispatch.c distance_mask.c unanswered.c field.c node_set.c nodes.c readings.c
  routes.c smooth.c targets.c bvh/bvh.c bvh/capsules.c sort/cells.c sort/points.c sort/radix.c)
target_link_libraries(scarp_cpu PRIVATE scarp_internal)
target_compile_options(scarp_cpu PRIVATE -fopenmp-simd -fno-math-errno -fno-trapping-math)
set(objects $<TARGET_OBJECTS:scarp_cpu>)

foreach(isa ${SCARP_CPU_ISAS})
  if(NOT isa IN_LIST all_isas)
    message(FATAL_ERROR "SCARP_CPU_ISAS has ${isa}; this processor family offers: ${all_isas}")
  endif()
  target_compile_definitions(scarp_cpu PRIVATE SCARP_WITH_${isa})
  foreach(precision single double)
    string(COMPARE EQUAL ${precision} double is_double)
    foreach(geometry plane solid sphere any)
      set(variant cpu_${isa}_${precision}_${geometry})
      add_library(${variant} OBJECT simd/kernels.c)
      target_link_libraries(${variant} PRIVATE scarp_internal)
      target_compile_definitions(${variant} PRIVATE
        SCARP_VARIANT=${variant} SCARP_DOUBLE=${is_double} ${${geometry}_defines})
      target_compile_options(${variant} PRIVATE
        ${${isa}_flags} -fno-math-errno -fno-trapping-math -ffp-contract=fast
        ${${isa}_scheduling} ${sanitized_kernel_options})
      list(APPEND objects $<TARGET_OBJECTS:${variant}>)
    endforeach()
  endforeach()
endforeach()
set(cpu_objects ${objects} PARENT_SCOPE)
