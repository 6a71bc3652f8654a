# `cpack` in the build folder makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Scarp developers")
set(CPACK_PACKAGE_DESCRIPTION
    "Turns scattered samples into grids or values at any points, and keeps\ncliffs sharp.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# The command loads these libraries on demand, so dpkg-shlibdeps does not see them.
find_program(DPKG_QUERY dpkg-query)
if(TARGET scarp_command AND DPKG_QUERY)
  set(loaded_packages "")
  foreach(library ${SCARP_GDAL_LIBRARY} ${SCARP_NETCDF_LIBRARY} ${SCARP_CAIRO_LIBRARY}
                  ${SCARP_TIFF_LIBRARY} ${SCARP_PROJ_LIBRARY} ${SCARP_GEOTIFF_LIBRARY}
                  ${SCARP_ICUI18N_LIBRARY})
    file(REAL_PATH ${library} library)
    execute_process(COMMAND ${DPKG_QUERY} --search ${library} OUTPUT_VARIABLE owner ERROR_QUIET)
    string(REGEX MATCH "^[^:]+" owner "${owner}")
    list(APPEND loaded_packages ${owner})
  endforeach()
  list(JOIN loaded_packages ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS fonts-dejavu-core)
endif()

include(CPack)
