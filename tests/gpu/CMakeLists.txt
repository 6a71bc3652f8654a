# What ./dev gpu runs besides the library's suites, and tests that its checks can fail.
include(../support/suite.cmake)

scarp_add_suite(small_cases small_cases.c FAST_PATHS_ONLY)

add_executable(test_cmocka_subset cmocka_subset.c)
target_link_libraries(test_cmocka_subset PRIVATE cmocka_subset)
add_test(NAME cmocka_subset COMMAND test_cmocka_subset)

if(TARGET scarp_cuda)
  find_package(CUDAToolkit REQUIRED)
  add_executable(test_gpu_cublas cublas.c)
  target_link_libraries(test_gpu_cublas PRIVATE
    scarp_test_support scarp CUDA::toolkit ${CMAKE_DL_LIBS})
  add_gpu_suite(cublas test_gpu_cublas)
endif()

if(TARGET standin_module)
  add_executable(test_cuda_cublas cublas.c)
  target_compile_definitions(test_cuda_cublas PRIVATE ON_STANDIN)
  target_link_libraries(test_cuda_cublas PRIVATE scarp_test_support scarp standin)
  target_link_options(test_cuda_cublas PRIVATE LINKER:--enable-new-dtags)
  add_standin_test(cublas_cuda_standin standin test_cuda_cublas cuda)

  add_standin_test(cuda_missing_cublas_fails standin test_cuda_cublas cuda)
  set_tests_properties(cuda_missing_cublas_fails PROPERTIES
    ENVIRONMENT SCARP_BLAS=none PASS_REGULAR_EXPRESSION "cuBLAS was not loaded")

  set(broken ${CMAKE_CURRENT_BINARY_DIR}/broken)
  file(WRITE ${broken}/libscarp_cuda.so "not a library")
  add_test(NAME cuda_broken_module_fails COMMAND sh -c
    [[cp "$1" "$0" && LD_LIBRARY_PATH="$0" "$2" cuda; test $? = 1]]
    ${broken} $<TARGET_SONAME_FILE:scarp> $<TARGET_FILE:test_cuda_cublas>)
endif()
