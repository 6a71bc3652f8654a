# The names of each enumeration come from scarp.h, so a new weight is declared there alone.
set(header ${PROJECT_SOURCE_DIR}/include/scarp.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
file(READ ${header} declarations)
string(TOLOWER "${declarations}" declarations)
set(arrays "")
foreach(type method weight precision backend registration)
  string(REGEX MATCH "enum scarp_${type} {[^}]*" body "${declarations}")
  string(REGEX MATCHALL "scarp_${type}_[a-z0-9_]+ = [0-9]+" names "${body}")
  list(TRANSFORM names REPLACE "scarp_${type}_(.+) = (.+)" "[\\2] = \"\\1\"")
  list(JOIN names ", " names)
  string(APPEND arrays "const char *const scarp_${type}_names[] = {${names}, NULL};\n")
endforeach()
file(CONFIGURE OUTPUT enumerations.inc CONTENT "${arrays}")

add_library(scarp_option_table OBJECT options.c)
target_include_directories(scarp_option_table PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(scarp_option_table PRIVATE scarp_internal)

# The command links its own copy of these.
add_library(scarp_rules STATIC auto_scale.c bearing.c value_sample.c column_names.c default_columns.c longitudes.c ../common/span.c
                               $<TARGET_OBJECTS:scarp_option_table>)
target_link_libraries(scarp_rules PRIVATE scarp_internal m)

# Python reaches them through the shared library.
add_library(scarp_python_exports OBJECT ../python/exports.c ../python/noise.c ../python/pyramid.c)
target_link_libraries(scarp_python_exports PRIVATE scarp_internal)
target_sources(scarp PRIVATE $<TARGET_OBJECTS:scarp_python_exports>)
target_link_libraries(scarp PRIVATE scarp_rules)
target_sources(scarp_static PRIVATE $<TARGET_OBJECTS:scarp_option_table>)
