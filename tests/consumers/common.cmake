# What the scripts of this folder share. CMakeLists.txt sets the variables in capitals.
cmake_minimum_required(VERSION 3.22)
file(REMOVE_RECURSE ${WORK})
file(MAKE_DIRECTORY ${WORK})
set(ENV{CMAKE_GENERATOR} ${GENERATOR})
set(ENV{CXX} ${COMPILER})
if(COMPILER MATCHES "clang\\+\\+")
  string(REPLACE "clang++" "clang" c_compiler ${COMPILER})
  set(ENV{CC} ${c_compiler})
endif()
list(TRANSFORM EIGEN PREPEND -isystem OUTPUT_VARIABLE header_flags)
list(APPEND header_flags -I${SOURCE}/cpp/include)

# Leaves what the command wrote in `output`, and its exit status in `status`.
macro(attempt)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${WORK} RESULT_VARIABLE status
                  OUTPUT_VARIABLE output ERROR_VARIABLE output)
endmacro()

function(run)
  attempt(${ARGN})
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "${ARGN} ended with ${status}:\n${output}")
  endif()
  set(output "${output}" PARENT_SCOPE)
endfunction()

function(expect_output pattern)
  if(NOT output MATCHES "${pattern}")
    message(FATAL_ERROR "Expected \"${pattern}\" in:\n${output}")
  endif()
endfunction()

# Lets another build of lowdim, in `folder`, use what this one has downloaded.
function(share_downloads folder)
  file(MAKE_DIRECTORY ${folder}/_deps)
  foreach(name Eigen3 Spectra)
    if(EXISTS ${BUILD}/_deps/${name})
      file(CREATE_LINK ${BUILD}/_deps/${name} ${folder}/_deps/${name} SYMBOLIC)
    endif()
  endforeach()
endfunction()
