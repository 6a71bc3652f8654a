# What `cmake --install`, CPack and pip take from the build.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# ---- The Python package, with the libraries inside it. A plain install leaves it out. ----

set(python COMPONENT python EXCLUDE_FROM_ALL)
install(DIRECTORY src/python/scarp DESTINATION . ${python} PATTERN __pycache__ EXCLUDE)
install(PROGRAMS $<TARGET_FILE:scarp> DESTINATION scarp RENAME libscarp.so.0 ${python})
if(TARGET scarp_cuda)
  install(TARGETS scarp_cuda LIBRARY DESTINATION scarp ${python})
endif()
if(SKBUILD AND TARGET scarp_command)
  # With its own C++ runtime, the command can load a GDAL that needs a later one than the system's.
  # Unused parts of that runtime would ask for a later glibc.
  foreach(part scarp_command scarp_cuda)
    if(TARGET ${part})
      target_link_options(${part} PRIVATE -static-libstdc++ -static-libgcc LINKER:--gc-sections)
    endif()
  endforeach()
  set_property(TARGET scarp_command PROPERTY INSTALL_RPATH $ORIGIN)
  install(TARGETS scarp_command RUNTIME DESTINATION scarp ${python})
  install(PROGRAMS src/python/launcher.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME scarp ${python})
  install(FILES ${PROJECT_BINARY_DIR}/scarp.1 DESTINATION ${SKBUILD_DATA_DIR}/share/man/man1 ${python})
endif()
if(SKBUILD)
  return()
endif()

# ---- The C library and the command ----

include(cmake/static.cmake)

install(FILES include/scarp.h TYPE INCLUDE)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/scarp)
foreach(library scarp scarp_static)
  install(TARGETS ${library} EXPORT ${library})
  install(EXPORT ${library} NAMESPACE scarp:: FILE ${library}_targets.cmake
          DESTINATION ${package_folder})
endforeach()
if(TARGET scarp_cuda)
  install(TARGETS scarp_cuda LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
if(TARGET scarp_command)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_property(TARGET scarp_command APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
  install(TARGETS scarp_command)
  install(FILES ${PROJECT_BINARY_DIR}/scarp.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

# ---- find_package and pkg-config. Both keep working if the installed tree is moved. ----

write_basic_package_version_file(scarp-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/scarp-config.cmake ${PROJECT_BINARY_DIR}/scarp-config-version.cmake
        DESTINATION ${package_folder})

file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(private_libraries "")
foreach(name ${OpenMP_C_LIB_NAMES})
  cmake_path(GET OpenMP_${name}_LIBRARY PARENT_PATH folder)
  if(name STREQUAL "omp") # LLVM's runtime is outside the linker's path
    string(APPEND private_libraries "-L${folder} ")
  endif()
  string(APPEND private_libraries "-l${name} ")
endforeach()
configure_file(cmake/scarp.pc.in scarp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/scarp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/deb.cmake)
endif()
