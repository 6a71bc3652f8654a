# add_example(TARGET FILE LIBRARIES...) also sets `check` to the command that tests it.
function(add_example target file)
  set(source ${PROJECT_SOURCE_DIR}/examples/${file})
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE scarp m ${ARGN})
  set(program ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${target}>)
  list(JOIN program $<SEMICOLON> program)
  set(check ${CMAKE_COMMAND} -DPROGRAM=${program} -DSOURCE=${source}
    -DPAGE=${PROJECT_SOURCE_DIR}/docs/realtime.md -P ${CMAKE_CURRENT_SOURCE_DIR}/check.cmake
    PARENT_SCOPE)
endfunction()

add_example(example_frames frames.c)
add_test(NAME example_frames COMMAND ${check})

if(TARGET standin_module)
  add_example(example_on_standin device_frames.c standin)
  add_standin_test(example_cuda_standin standin ${check})
endif()

if(TARGET scarp_cuda)
  find_package(CUDAToolkit REQUIRED)
  add_example(example_device_frames device_frames.c CUDA::cudart_static)
  add_dependencies(gpu_suites example_device_frames)
  add_test(NAME example_cuda_gpu COMMAND ${check})
  set_tests_properties(example_cuda_gpu PROPERTIES SKIP_REGULAR_EXPRESSION
    "driver version is insufficient;driver is a stub;no CUDA-capable device")
endif()
