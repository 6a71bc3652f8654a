set(folders "")
foreach(variant single_2 single_3)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${variant})
  set_target_properties(scarp_cuda_${variant} PROPERTIES
    CUDA_COMPILER_LAUNCHER "${CMAKE_CURRENT_SOURCE_DIR}/keep_report;${folder}")
  list(APPEND folders ${folder})
endforeach()

# For a module that will not run, optimising the variants without a budget only takes minutes.
option(SCARP_CUDA_QUICK "Optimise only the kernels whose registers are checked" OFF)
if(SCARP_CUDA_QUICK AND CMAKE_CUDA_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
  foreach(target cuda cuda_single_8 cuda_double_2 cuda_double_3 cuda_double_8)
    target_compile_options(scarp_${target} PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:--Ofast-compile=max>)
  endforeach()
endif()

add_test(NAME cuda_ptxas
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/check.py
    ${CUDAToolkit_BIN_DIR}/ptxas ${folders})
set_tests_properties(cuda_ptxas PROPERTIES SKIP_RETURN_CODE 77 COST 100) # the longest goes first
