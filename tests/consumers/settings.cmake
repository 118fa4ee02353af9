# A setting that changes the layout of our types ends the application's build with one error that
# names it.
include(${CMAKE_CURRENT_LIST_DIR}/common.cmake)
file(WRITE ${WORK}/main.cpp "#include <lowdim/lowdim.hpp>\nint main() {}\n")
file(WRITE ${WORK}/small.cpp "#include <lowdim/core/context.hpp>\nint main() {}\n")
file(WRITE ${WORK}/adds_data.h "int tag = 0;\n")
file(WRITE ${WORK}/adds_function.h "int tag() const { return 0; }\n")
set(compile ${COMPILER} -std=c++20 ${header_flags} -I${WORK})

function(expect_one_error flag name)
  attempt(${compile} -fsyntax-only ${flag} main.cpp)
  expect_output("error: [^\n]*lowdim needs[^\n]*${name}")
  if(output MATCHES "error: .*error: ")
    message(FATAL_ERROR "${flag} gives more than one error:\n${output}")
  endif()
endfunction()

expect_one_error(-std=c++17 "C\\+\\+20")
expect_one_error(-DEIGEN_DEFAULT_DENSE_INDEX_TYPE=int EIGEN_DEFAULT_DENSE_INDEX_TYPE)
expect_one_error(-DEIGEN_MATRIXBASE_PLUGIN=<adds_data.h> EIGEN_MATRIXBASE_PLUGIN)

attempt(${compile} -D_GLIBCXX_DEBUG small.cpp ${LIBRARY})
expect_output("undefined [^\n]*library_built_with_GLIBCXX_DEBUG")

# These change no layout.
run(${compile} -fsyntax-only -fno-exceptions -DEIGEN_DEFAULT_TO_ROW_MAJOR -DEIGEN_MAX_ALIGN_BYTES=64
    -DEIGEN_MATRIXBASE_PLUGIN=<adds_function.h> main.cpp)
