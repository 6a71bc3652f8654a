# What the CUDA back end is made of. The module and the tests' stand-in both build from this.
file(GLOB_RECURSE scarp_cuda_host_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/cuda/*.c)

# Compiled once.
set(scarp_cuda_common_sources
  blend/angles.cu fit/load_values.cu smooth/readings.cu sort/sift.cu sort/sort.cu)
list(TRANSFORM scarp_cuda_common_sources PREPEND ${PROJECT_SOURCE_DIR}/kernels/)

# Compiled once for each variant, with scarp_cuda_definitions_VARIANT.
set(scarp_cuda_variant_source ${PROJECT_SOURCE_DIR}/kernels/variant.cu)
set(scarp_cuda_variants "")
foreach(precision single double)
  string(COMPARE EQUAL ${precision} double is_double)
  foreach(axes 2 3 8)
    list(APPEND scarp_cuda_variants ${precision}_${axes})
    set(scarp_cuda_definitions_${precision}_${axes}
      SCARP_VARIANT=gpu_kernels_${precision}_${axes} SCARP_DOUBLE=${is_double} SCARP_AXES=${axes})
  endforeach()
endforeach()
