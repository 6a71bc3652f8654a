if(NOT TARGET scarp_read_gdal)
  return()
endif()

add_executable(dump_points dump_points.c)
target_link_libraries(dump_points PRIVATE scarp_read_gdal m)

# tests/fuzz/run builds its targets itself, with Clang. This gives clang-tidy their flags.
file(GLOB fuzz_sources CONFIGURE_DEPENDS ../fuzz/*.c)
add_library(fuzz_sources OBJECT EXCLUDE_FROM_ALL ${fuzz_sources})
target_link_libraries(fuzz_sources PRIVATE scarp_read)

# ./dev runs pytest on the release build; this runs the same tests under the sanitizers.
set(python ${PROJECT_SOURCE_DIR}/.venv/bin/python)
if(SCARP_SANITIZE AND EXISTS ${python})
  add_test(NAME readers COMMAND ${python} -m pytest ${CMAKE_CURRENT_SOURCE_DIR} -m "not release")
  set_tests_properties(readers PROPERTIES ENVIRONMENT SCARP_BUILD=${PROJECT_BINARY_DIR})
endif()
