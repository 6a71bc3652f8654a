# Builds the shipped back end on the stand-in. Each module gets a folder with a copy of libscarp,
# which loads the module beside it; a program finds that copy through LD_LIBRARY_PATH.
include(${PROJECT_SOURCE_DIR}/src/cuda/sources.cmake)

function(add_standin_kernels target)
  add_library(${target} OBJECT ${ARGN})
  set_source_files_properties(${ARGN} PROPERTIES LANGUAGE CXX)
  target_link_libraries(${target} PRIVATE standin_language)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O2> ${sanitized_kernel_options})
endfunction()

function(add_standin_variant target variant)
  add_standin_kernels(${target} ${scarp_cuda_variant_source})
  target_compile_definitions(${target} PRIVATE ${scarp_cuda_definitions_${variant}})
endfunction()

# add_standin_module(NAME OBJECT_LIBRARIES...) fills the folder NAME of the build.
function(add_standin_module name)
  set(folder ${PROJECT_BINARY_DIR}/${name})
  set(objects ${ARGN} standin_host scarp_services)
  list(TRANSFORM objects REPLACE ".+" "$<TARGET_OBJECTS:\\0>")
  add_library(${name}_module MODULE ${objects})
  set_target_properties(${name}_module PROPERTIES OUTPUT_NAME scarp_cuda LINKER_LANGUAGE CXX
    LIBRARY_OUTPUT_DIRECTORY ${folder})
  target_link_libraries(${name}_module PRIVATE standin Threads::Threads m ${CMAKE_DL_LIBS})
  target_link_options(${name}_module PRIVATE LINKER:--wrap=dlopen)
  add_custom_target(${name}_folder ALL
    COMMAND ${CMAKE_COMMAND} -E copy_if_different $<TARGET_SONAME_FILE:scarp> ${folder})
  add_dependencies(${name}_folder scarp ${name}_module)
  file(GENERATE OUTPUT ${folder}/objects.txt CONTENT "$<JOIN:${objects},\n>\n")
endfunction()

add_library(standin_host OBJECT ${scarp_cuda_host_sources} standin/release_at_exit.c)
target_link_libraries(standin_host PRIVATE standin scarp_internal)

add_standin_kernels(standin_common ${scarp_cuda_common_sources})
set(plain standin_common)
foreach(variant ${scarp_cuda_variants})
  add_standin_variant(standin_${variant} ${variant})
  list(APPEND plain standin_${variant})
endforeach()
foreach(part ${plain})
  target_link_libraries(${part} PRIVATE standin_bounds)
endforeach()
add_standin_module(standin ${plain})

# The same, with the work of 2-D single precision counted.
if(can_count_work)
  add_standin_kernels(counted_common ${scarp_cuda_common_sources})
  add_standin_variant(counted_single_2 single_2)
  set(counted ${plain})
  foreach(part common single_2)
    target_link_libraries(counted_${part} PRIVATE standin_counting)
    list(TRANSFORM counted REPLACE standin_${part} counted_${part})
  endforeach()
  add_standin_module(counted ${counted})
endif()
