# What every part of the library, the CUDA module included, is compiled with.
add_library(scarp_internal INTERFACE)
target_include_directories(scarp_internal INTERFACE
  ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/kernels)

add_library(scarp_services OBJECT services.c)
target_link_libraries(scarp_services PRIVATE scarp_internal)

find_package(OpenMP REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)

file(GLOB reference_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/reference/*.c)
add_library(scarp_core OBJECT
  arrays.c choice.c cuda_loader.c field.c grid.c interpolate.c nodes.c options.c targets.c trial.c
  contention.c kinds.c outputs.c parallel.c smoothing.c thread_pool.c
  stretch/lines.c stretch/probes.c stretch/source.c
  ${reference_sources})
target_link_libraries(scarp_core PRIVATE scarp_internal OpenMP::OpenMP_C)

add_subdirectory(../cpu ${PROJECT_BINARY_DIR}/src/cpu)

set(objects $<TARGET_OBJECTS:scarp_services> $<TARGET_OBJECTS:scarp_core> ${cpu_objects})
add_library(scarp SHARED ${objects})
add_library(scarp_static STATIC ${objects})
set_target_properties(scarp PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
# Idle workers may still be running its code after a dlclose.
target_link_options(scarp PRIVATE LINKER:-z,nodelete)
set_target_properties(scarp_static PROPERTIES
  OUTPUT_NAME scarp ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
foreach(library scarp scarp_static)
  target_include_directories(${library} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
  target_link_libraries(${library} PRIVATE OpenMP::OpenMP_C Threads::Threads m ${CMAKE_DL_LIBS})
endforeach()
add_subdirectory(../rules ${PROJECT_BINARY_DIR}/src/rules)
