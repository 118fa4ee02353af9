# Builds lowdim from a copy of its source tree, such as a git submodule.
cmake_minimum_required(VERSION 3.22)
project(unroll LANGUAGES CXX)

add_subdirectory(../../.. lowdim)
add_executable(unroll ../../cpp/unroll.cpp)
target_link_libraries(unroll PRIVATE lowdim::lowdim)
