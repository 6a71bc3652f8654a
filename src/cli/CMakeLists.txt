enable_language(CXX) # for std::to_chars and nanoflann
find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)
find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)

include(${PROJECT_SOURCE_DIR}/cmake/on_demand.cmake)

# What every part of the command is compiled with.
add_library(scarp_cli INTERFACE)
target_include_directories(scarp_cli INTERFACE
  ${PROJECT_SOURCE_DIR}/include . ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(scarp_cli INTERFACE scarp_rules Threads::Threads m ${CMAKE_DL_LIBS})
add_compile_definitions(_XOPEN_SOURCE=700 _FILE_OFFSET_BITS=64)

add_library(scarp_gdal_api STATIC system/gdal_api.c system/geotiff_api.c)
target_link_libraries(scarp_gdal_api PUBLIC scarp_cli)
load_on_demand(scarp_gdal_api GDAL gdal)
load_on_demand(scarp_gdal_api PROJ proj) # libgeotiff brings it
find_path(GEOTIFF_INCLUDE_DIRS geotiff.h PATH_SUFFIXES geotiff libgeotiff REQUIRED)
load_on_demand(scarp_gdal_api GEOTIFF "") # not every system has a pkg-config file for it

add_subdirectory(read)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
  commands/*.c geo/*.c geo/*.cpp options/*.c session/*.c system/*.c write/*.c)
list(FILTER sources EXCLUDE REGEX "(/manual|_api)\\.c$")
add_executable(scarp_command main.c ${sources})
set_target_properties(scarp_command PROPERTIES
  OUTPUT_NAME scarp RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} CXX_STANDARD 17)
target_include_directories(scarp_command SYSTEM PRIVATE ${NANOFLANN_INCLUDE_DIR})
target_link_libraries(scarp_command PRIVATE scarp scarp_read_gdal OpenMP::OpenMP_C)
# Unlike a DT_RPATH, a DT_RUNPATH lets LD_LIBRARY_PATH choose another libscarp.
target_link_options(scarp_command PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--enable-new-dtags>)
load_on_demand(scarp_command TIFF libtiff-4)
load_on_demand(scarp_command PROJ proj)
load_on_demand(scarp_command NETCDF netcdf)
load_on_demand(scarp_command CAIRO cairo)
if(SCARP_SANITIZE MATCHES "address")
  target_compile_definitions(scarp_command PRIVATE SCARP_CHECK_LEAKS)
endif()

add_executable(scarp_manual options/manual.c options/table.c)
target_link_libraries(scarp_manual PRIVATE scarp_cli)
add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/scarp.1
  COMMAND scarp_manual > ${PROJECT_BINARY_DIR}/scarp.1 DEPENDS scarp_manual)
add_custom_target(scarp_manual_page DEPENDS ${PROJECT_BINARY_DIR}/scarp.1)
add_dependencies(scarp_command scarp_manual_page)
