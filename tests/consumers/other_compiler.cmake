# Links a program that uses every public name to a library from another compiler, in both
# directions. OTHER_CXX names that compiler; it is clang++ by default.
include(${CMAKE_CURRENT_LIST_DIR}/common.cmake)
set(other clang++)
if(DEFINED ENV{OTHER_CXX})
  set(other $ENV{OTHER_CXX})
endif()

function(run_with compiler library)
  cmake_path(GET library PARENT_PATH folder)
  foreach(program tests/promised/main.cpp examples/cpp/unroll.cpp)
    run(${compiler} -std=c++20 ${header_flags} ${SOURCE}/${program} ${library} -Wl,-rpath,${folder})
    run(./a.out)
  endforeach()
endfunction()

run_with(${other} ${LIBRARY})

share_downloads(${WORK}/library)
run(${CMAKE_COMMAND} -S ${SOURCE} -B library -DCMAKE_CXX_COMPILER=${other} -DCMAKE_BUILD_TYPE=None)
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
run(${CMAKE_COMMAND} --build library --parallel ${cores})
run_with(${COMPILER} ${WORK}/library/liblowdim.so)
