include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/lowdim)
target_include_directories(lowdim PUBLIC $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
install(TARGETS lowdim EXPORT lowdim-targets)
install(DIRECTORY cpp/include/lowdim TYPE INCLUDE)
install(EXPORT lowdim-targets NAMESPACE lowdim:: DESTINATION ${config_folder})

# An Eigen that the build had to download is installed too, so that the package works on this
# machine. It serves only applications that have no Eigen of their own.
set(eigen_folder ${CMAKE_INSTALL_INCLUDEDIR}/lowdim/third_party)
if(LOWDIM_Eigen3_FETCHED)
  install(DIRECTORY ${LOWDIM_Eigen3_INCLUDE}/Eigen DESTINATION ${eigen_folder})
endif()

configure_package_config_file(cpp/cmake/lowdim-config.cmake.in lowdim-config.cmake
                              INSTALL_DESTINATION ${config_folder} PATH_VARS eigen_folder)
write_basic_package_version_file(lowdim-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/lowdim-config.cmake
              ${PROJECT_BINARY_DIR}/lowdim-config-version.cmake DESTINATION ${config_folder})
