add_library(device_support STATIC device.c)
target_link_libraries(device_support PUBLIC scarp_test_support scarp_internal standin Threads::Threads)

function(add_backend_suite name folder)
  add_executable(test_cuda_${name} ${name}.c)
  target_link_libraries(test_cuda_${name} PRIVATE device_support scarp)
  add_standin_test(cuda_${name}_standin ${folder} test_cuda_${name} cuda)
endfunction()

foreach(name arrays streams moves packets sizes traffic failures choice)
  add_backend_suite(${name} standin)
endforeach()
add_standin_test(cuda_without_cublas_standin standin test_cuda_choice cuda "without_cublas*")
if(can_count_work)
  add_backend_suite(work counted)
  # The counted kernels are also searched for races.
  add_standin_test(cuda_races_standin counted test_cuda_arrays cuda "device_arrays_give_*")
  add_standin_test(cuda_packet_races_standin counted test_cuda_packets cuda "packets_*")
endif()

if(TARGET scarp_cuda)
  foreach(name arrays streams moves packets sizes)
    add_executable(test_gpu_${name} ${name}.c device.c)
    target_link_libraries(test_gpu_${name} PRIVATE
      scarp_test_support scarp_internal scarp CUDA::cudart_static Threads::Threads)
    add_gpu_suite(${name} test_gpu_${name})
  endforeach()

  add_executable(test_no_gpu no_gpu.c)
  target_link_libraries(test_no_gpu PRIVATE scarp_test_support scarp)
  add_test(NAME cuda_module_without_a_gpu COMMAND test_no_gpu)
  set_tests_properties(cuda_module_without_a_gpu PROPERTIES ENVIRONMENT CUDA_VISIBLE_DEVICES=-1)
endif()
