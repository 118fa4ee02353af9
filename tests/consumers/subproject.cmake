# Configures an example that builds lowdim as a part of itself, with no build type and with flags
# that our sources must not heed. With RUN, it also builds and runs it.
include(${CMAKE_CURRENT_LIST_DIR}/common.cmake)
unset(ENV{CMAKE_BUILD_TYPE})
share_downloads(${WORK}/lowdim)
share_downloads(${WORK}/_deps/lowdim-build)
set(configure ${CMAKE_COMMAND} -S ${SOURCE}/examples/consumers/${PROJECT} -B .)
run(${configure} -DFETCHCONTENT_SOURCE_DIR_LOWDIM=${SOURCE} -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
    "-DCMAKE_CXX_FLAGS=-ffast-math -DEIGEN_DEFAULT_TO_ROW_MAJOR")

file(STRINGS ${WORK}/compile_commands.json commands REGEX "\"command\"")
foreach(output IN LISTS commands)
  if(NOT output MATCHES "unroll\\.cpp")
    expect_output(" -O3 .*-ffast-math .*-fno-fast-math .*-UEIGEN_DEFAULT_TO_ROW_MAJOR ")
  elseif(output MATCHES " -O3 |-fno-fast-math")
    message(FATAL_ERROR "Our flags have reached the application: ${output}")
  endif()
endforeach()

if(RUN)
  cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
  run(${CMAKE_COMMAND} --build . --parallel ${cores})
  run(./unroll)
endif()

run(${CMAKE_COMMAND} --install . --prefix ${WORK}/prefix)
if(EXISTS ${WORK}/prefix)
  message(FATAL_ERROR "The application's install holds lowdim, unasked.")
endif()

run(${configure} -DCMAKE_DISABLE_FIND_PACKAGE_LAPACK=ON)
expect_output("CMake Warning.*without BLAS and LAPACK")
