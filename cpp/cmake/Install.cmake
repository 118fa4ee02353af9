include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The paths start from the file's own folder, so that the install may be moved.
function(_lowdim_write_pkg_config target eigen_folder file)
  file(RELATIVE_PATH prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
  string(REGEX REPLACE "/$" "" prefix ${prefix})
  set(root "\${prefix}")
  cmake_path(APPEND root ${CMAKE_INSTALL_LIBDIR} OUTPUT_VARIABLE libdir)
  cmake_path(APPEND root ${CMAKE_INSTALL_INCLUDEDIR} OUTPUT_VARIABLE includedir)
  cmake_path(APPEND root ${eigen_folder} OUTPUT_VARIABLE eigen)
  if(NOT LOWDIM_Eigen3_FETCHED)
    set(eigen "$<JOIN:${LOWDIM_Eigen3_INCLUDE}, -isystem >")
  endif()
  # Only one kind of library is installed, so a static one needs these even without `--static`.
  get_property(needed TARGET ${target} PROPERTY LOWDIM_NEEDS)
  list(TRANSFORM needed PREPEND -l REGEX "^[^-/]")
  list(JOIN needed " " needed)
  file(READ ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/lowdim.pc.in text)
  string(CONFIGURE "${text}" text @ONLY)
  file(GENERATE OUTPUT ${file} CONTENT "${text}")
endfunction()

# Installs a target of lowdim_add_library. The other arguments, such as COMPONENT, go to each rule.
function(lowdim_install target)
  set(generated ${CMAKE_CURRENT_BINARY_DIR}/${target}-package)
  set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/lowdim)
  install(TARGETS ${target} ${target}_c EXPORT ${target}-targets ${ARGN}
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ${target}-targets NAMESPACE lowdim:: DESTINATION ${config_folder} ${ARGN})
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/cpp/include/lowdim TYPE INCLUDE ${ARGN})
  install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/lowdim ${ARGN})

  # An Eigen that the build had to download is installed too, so that the package works on this
  # machine. It serves only applications that have no Eigen of their own.
  set(eigen_folder ${CMAKE_INSTALL_INCLUDEDIR}/lowdim/third_party)
  if(LOWDIM_Eigen3_FETCHED)
    install(DIRECTORY ${LOWDIM_Eigen3_INCLUDE}/Eigen DESTINATION ${eigen_folder} ${ARGN})
  endif()

  configure_package_config_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/lowdim-config.cmake.in
                                ${generated}/lowdim-config.cmake
                                INSTALL_DESTINATION ${config_folder} PATH_VARS eigen_folder)
  write_basic_package_version_file(${generated}/lowdim-config-version.cmake
                                   COMPATIBILITY AnyNewerVersion)
  install(FILES ${generated}/lowdim-config.cmake ${generated}/lowdim-config-version.cmake
          DESTINATION ${config_folder} ${ARGN})
  _lowdim_write_pkg_config(${target} ${eigen_folder} ${generated}/lowdim.pc)
  install(FILES ${generated}/lowdim.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig ${ARGN})
endfunction()
