find_package(OpenMP REQUIRED COMPONENTS C)

set(support ${PROJECT_SOURCE_DIR}/tests/support)
add_library(bench_jobs STATIC workload.c shapes.c ${support}/layouts.c ${support}/observer.c)
target_include_directories(bench_jobs PUBLIC . ${support} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(bench_jobs PUBLIC OpenMP::OpenMP_C m)
add_library(bench_workload INTERFACE)
target_link_libraries(bench_workload INTERFACE bench_jobs scarp)
# Unlike a DT_RPATH, a DT_RUNPATH lets LD_LIBRARY_PATH choose the stand-in's libscarp.
target_link_options(bench_workload INTERFACE LINKER:--enable-new-dtags)

foreach(program print_workload time_scarp time_frames time_peak)
  add_executable(${program} ${program}.c)
  target_link_libraries(${program} PRIVATE bench_workload)
endforeach()

get_target_property(library_objects scarp_static SOURCES)
add_executable(time_serial time_serial.c ${library_objects})
target_link_libraries(time_serial PRIVATE bench_jobs scarp_internal ${CMAKE_DL_LIBS})
target_link_options(time_serial PRIVATE
  LINKER:--wrap=scarp_run,--wrap=scarp_run_slices,--wrap=scarp_run_light)

# What Scarp is measured against may use all that this processor has.
include(CheckCCompilerFlag)
check_c_compiler_flag(-march=native has_march_native)
set(peer_options -O3 -fno-math-errno -ffp-contract=fast
  $<$<BOOL:${has_march_native}>:-march=native>)
target_compile_options(time_peak PRIVATE ${peer_options})

if(SCARP_COMMAND)
  add_executable(time_reader time_reader.c)
  target_link_libraries(time_reader PRIVATE bench_workload scarp_read)

  enable_language(CXX)
  find_package(OpenMP REQUIRED COMPONENTS CXX)
  find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)
  add_executable(time_nanoflann time_nanoflann.cpp)
  target_include_directories(time_nanoflann SYSTEM PRIVATE ${NANOFLANN_INCLUDE_DIR})
  target_link_libraries(time_nanoflann PRIVATE bench_workload OpenMP::OpenMP_CXX)
  target_compile_options(time_nanoflann PRIVATE ${peer_options})
else()
  message(STATUS "Building without time_reader and time_nanoflann, which need SCARP_COMMAND")
endif()

if(TARGET scarp_cuda)
  find_package(CUDAToolkit REQUIRED)
  add_executable(time_cuda time_cuda.c)
  target_link_libraries(time_cuda PRIVATE bench_workload CUDA::cudart_static)
  add_dependencies(time_cuda scarp_cuda)
else()
  message(STATUS "Building without time_cuda, which needs the CUDA module")
endif()
if(TARGET standin)
  add_executable(time_cuda_standin time_cuda.c)
  target_link_libraries(time_cuda_standin PRIVATE bench_workload standin)
endif()
