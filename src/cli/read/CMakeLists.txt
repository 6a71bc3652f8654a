enable_language(CXX) # for fast_float and LASzip
find_package(ZLIB REQUIRED)
find_package(OpenMP COMPONENTS C)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS
  *.c cloud/*.c common/*.c table/*.c las/*.c las/*.cpp ../text/*.c ../text/*.cpp)
add_library(scarp_read STATIC ${sources})
set_target_properties(scarp_read PROPERTIES CXX_STANDARD 17 CXX_VISIBILITY_PRESET hidden)
target_include_directories(scarp_read SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
# Named here, since a folder that has not enabled C++ would leave libstdc++ out.
target_link_libraries(scarp_read PUBLIC scarp_cli PRIVATE ZLIB::ZLIB $<$<NOT:$<BOOL:${SKBUILD}>>:stdc++>)
load_on_demand(scarp_read ICUI18N icu-i18n)
if(OpenMP_C_FOUND)
  target_link_libraries(scarp_read PRIVATE OpenMP::OpenMP_C)
endif()

# LASzip is optional, and never linked: see las/laszip.h.
find_path(LASZIP_INCLUDE_DIR laszip/laszip_api.h HINTS ${LASzip_ROOT}/include)
find_library(LASZIP_LIBRARY laszip HINTS ${LASzip_ROOT}/lib)
if(LASZIP_INCLUDE_DIR AND LASZIP_LIBRARY)
  file(REAL_PATH ${LASZIP_LIBRARY} laszip_file)
  files_to_load(laszip_files laszip ${laszip_file})
  set_source_files_properties(las/laszip.cpp PROPERTIES
    COMPILE_DEFINITIONS SCARP_LASZIP_FILES=${laszip_files}
    COMPILE_OPTIONS "-idirafter;${LASZIP_INCLUDE_DIR}")
  message(STATUS "LAZ files are read with ${laszip_file}")
else()
  message(STATUS "LASzip was not found (LASzip_ROOT names its prefix), so LAZ files are refused")
endif()

file(GLOB sources CONFIGURE_DEPENDS gdal/*.c netcdf/*.c)
add_library(scarp_read_gdal STATIC ${sources})
target_link_libraries(scarp_read_gdal PUBLIC scarp_read scarp_gdal_api)
load_on_demand(scarp_read_gdal NETCDF netcdf)
