# Installs one KIND of library and moves it. Then builds and runs the examples in C++ and C, through
# find_package for this very CPU, and through pkg-config.
include(${CMAKE_CURRENT_LIST_DIR}/common.cmake)
set(row ${SOURCE}/tests/saved/format-1/Isomap.lowdim 1 0.5 0.5 1 1)

function(run_unroll program)
  run(${program})
  if(HAS_BLAS)
    expect_output("linked BLAS")
  endif()
endfunction()

run(${CMAKE_COMMAND} --install ${BUILD} --component ${${KIND}} --prefix ${WORK}/staged)
file(RENAME ${WORK}/staged ${WORK}/prefix)
run(${CMAKE_COMMAND} -E compare_files prefix/share/doc/lowdim/LICENSE ${SOURCE}/LICENSE)

if(KIND STREQUAL "STATIC")
  file(GLOB_RECURSE archive ${WORK}/prefix/*/liblowdim.a)
  run(${NM} --extern-only --defined-only ${archive})
  expect_output(" _ZN6lowdim13configurationEv")
  if(output MATCHES " (_Z[A-Z]*5Eigen[^\n]*)")
    message(FATAL_ERROR "The application's code could take the place of ${CMAKE_MATCH_1}.")
  endif()
  set(programs unroll)
else()
  set(programs all)
endif()

run(${CMAKE_COMMAND} -S ${SOURCE}/examples/cpp -B cpp -DCMAKE_PREFIX_PATH=${WORK}/prefix
    -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS=-march=native)
run(${CMAKE_COMMAND} --build cpp --target ${programs})
run_unroll(cpp/unroll)
if(KIND STREQUAL "SHARED")
  run(cpp/apply_model ${row})
endif()

run(${CMAKE_COMMAND} -S ${SOURCE}/examples/c -B c -DCMAKE_PREFIX_PATH=${WORK}/prefix)
run(${CMAKE_COMMAND} --build c)
run(c/apply_model ${row})
expect_output("Isomap")

file(GLOB_RECURSE package ${WORK}/prefix/*/lowdim.pc)
cmake_path(GET package PARENT_PATH folder)
set(ENV{PKG_CONFIG_PATH} ${folder})
run(make -f ${SOURCE}/examples/consumers/pkg_config/Makefile)
run_unroll(./unroll)
run(./apply_model ${row})
expect_output("Isomap")
