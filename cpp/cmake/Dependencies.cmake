# The header-only dependencies. VERSION is the oldest that works, and GIT names one that is tested.
set(LOWDIM_Eigen3_VERSION 3.4)
set(LOWDIM_Eigen3_TARGET Eigen3::Eigen)
set(LOWDIM_Eigen3_HEADER Eigen/Core)
set(LOWDIM_Eigen3_DEBIAN libeigen3-dev)
set(LOWDIM_Eigen3_GIT https://gitlab.com/libeigen/eigen.git 3.4.0)

set(LOWDIM_Spectra_VERSION 1.0)
set(LOWDIM_Spectra_TARGET Spectra::Spectra)
set(LOWDIM_Spectra_HEADER Spectra/SymEigsSolver.h)
set(LOWDIM_Spectra_DEBIAN libspectra-dev)
set(LOWDIM_Spectra_GIT https://github.com/yixuan/spectra.git
                       bdd707b9a872bb17622696ed3cca2a27b743a5b7)

set(LOWDIM_doctest_VERSION 2.4)
set(LOWDIM_doctest_TARGET doctest::doctest)
set(LOWDIM_doctest_HEADER doctest/doctest.h)
set(LOWDIM_doctest_DEBIAN doctest-dev)
set(LOWDIM_doctest_GIT https://github.com/doctest/doctest.git v2.4.9)

# Sets `result` to the folder under `root` that holds `header`, or to nothing.
function(_lowdim_locate_header root header result)
  set(${result} "" PARENT_SCOPE)
  foreach(folder usr/include/eigen3 usr/include include .)
    if(EXISTS "${root}/${folder}/${header}")
      set(${result} "${root}/${folder}" PARENT_SCOPE)
      return()
    endif()
  endforeach()
endfunction()

# Unpacks a distribution package into `root`. Package lists go to the build folder too, so this
# needs no privileges and leaves the system as it was.
function(lowdim_unpack_debian package root)
  find_program(LOWDIM_APT_GET apt-get NO_CMAKE_FIND_ROOT_PATH)
  find_program(LOWDIM_DPKG_DEB dpkg-deb NO_CMAKE_FIND_ROOT_PATH)
  if(NOT LOWDIM_APT_GET OR NOT LOWDIM_DPKG_DEB)
    return()
  endif()
  message(STATUS "lowdim: unpacking ${package} into the build folder")
  set(state "${PROJECT_BINARY_DIR}/_deps/apt")
  file(MAKE_DIRECTORY "${state}/lists/partial" "${state}/cache/archives/partial" "${root}")
  # The system's update hooks would act on the system's own folders.
  file(WRITE "${state}/no-hooks.conf" "#clear APT::Update::Pre-Invoke;\n"
       "#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n")
  set(apt "${LOWDIM_APT_GET}" -qq -c "${state}/no-hooks.conf"
          -o "Dir::State::Lists=${state}/lists" -o "Dir::Cache=${state}/cache")
  get_property(updated GLOBAL PROPERTY LOWDIM_APT_UPDATED)
  if(NOT updated)
    execute_process(COMMAND ${apt} update OUTPUT_QUIET ERROR_QUIET TIMEOUT 300)
    set_property(GLOBAL PROPERTY LOWDIM_APT_UPDATED TRUE)
  endif()
  execute_process(COMMAND ${apt} download ${package} WORKING_DIRECTORY "${root}"
                  OUTPUT_QUIET ERROR_VARIABLE errors TIMEOUT 300)
  file(GLOB archive "${root}/${package}_*.deb")
  if(archive)
    execute_process(COMMAND "${LOWDIM_DPKG_DEB}" -x ${archive} "${root}")
  else()
    message(STATUS "lowdim: ${package} is not available: ${errors}")
  endif()
endfunction()

# Sets LOWDIM_<name>_INCLUDE from the first of: an installed CMake package, the distribution's
# package, the upstream repository. LOWDIM_<name>_FETCHED tells whether it was downloaded.
function(lowdim_find_headers name)
  set(target ${LOWDIM_${name}_TARGET})
  set(header ${LOWDIM_${name}_HEADER})
  # The version is compared here, since no one request is granted by both Eigen 3.4.0 and Eigen 5.
  if(NOT TARGET ${target})
    find_package(${name} CONFIG QUIET)
  endif()
  if(TARGET ${target} AND NOT (${name}_VERSION AND ${name}_VERSION VERSION_LESS LOWDIM_${name}_VERSION))
    get_target_property(include ${target} INTERFACE_INCLUDE_DIRECTORIES)
    set(LOWDIM_${name}_INCLUDE "${include}" PARENT_SCOPE)
    set(${name}_VERSION "${${name}_VERSION}" PARENT_SCOPE)
    return()
  endif()
  if(NOT LOWDIM_FETCH_DEPENDENCIES)
    message(FATAL_ERROR "${name} ${LOWDIM_${name}_VERSION} or later was not found. Install it "
                        "(${LOWDIM_${name}_DEBIAN}) or set LOWDIM_FETCH_DEPENDENCIES=ON.")
  endif()

  set(root "${PROJECT_BINARY_DIR}/_deps/${name}")
  _lowdim_locate_header("${root}" ${header} include)
  if(NOT include)
    lowdim_unpack_debian(${LOWDIM_${name}_DEBIAN} "${root}")
    _lowdim_locate_header("${root}" ${header} include)
  endif()
  if(NOT include)
    include(FetchContent)
    list(GET LOWDIM_${name}_GIT 0 repository)
    list(GET LOWDIM_${name}_GIT 1 revision)
    # A subfolder that does not exist keeps the dependency's own build out of ours.
    FetchContent_Declare(lowdim_${name} GIT_REPOSITORY ${repository} GIT_TAG ${revision}
                         SOURCE_DIR "${root}" SOURCE_SUBDIR headers-only)
    FetchContent_MakeAvailable(lowdim_${name})
    _lowdim_locate_header("${root}" ${header} include)
  endif()
  if(NOT include)
    message(FATAL_ERROR "The download of ${name} does not hold ${header}.")
  endif()
  set(LOWDIM_${name}_INCLUDE "${include}" PARENT_SCOPE)
  set(LOWDIM_${name}_FETCHED TRUE PARENT_SCOPE)
endfunction()
