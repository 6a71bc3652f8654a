set(folders "")
foreach(variant single_2 single_3)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${variant})
  set_target_properties(scarp_cuda_${variant} PROPERTIES
    CUDA_COMPILER_LAUNCHER "${CMAKE_CURRENT_SOURCE_DIR}/keep_report;${folder}")
  # These two are checked on three GPUs, even where the module is built for fewer.
  if(SCARP_CUDA_GPUS AND CMAKE_CUDA_COMPILER_VERSION VERSION_GREATER_EQUAL 12.8)
    target_compile_options(scarp_cuda_${variant} PRIVATE --gpu-code=sm_80,sm_90,sm_120)
  endif()
  list(APPEND folders ${folder})
endforeach()
add_test(NAME cuda_ptxas
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/check.py ${folders})
set_tests_properties(cuda_ptxas PROPERTIES SKIP_RETURN_CODE 77)
