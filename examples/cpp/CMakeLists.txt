cmake_minimum_required(VERSION 3.22)
project(unroll LANGUAGES CXX)

find_package(lowdim REQUIRED)
add_executable(unroll unroll.cpp)
target_link_libraries(unroll PRIVATE lowdim::lowdim)

add_executable(apply_model apply_model.cpp)
target_link_libraries(apply_model PRIVATE lowdim::lowdim)

find_package(Threads REQUIRED)
add_executable(serve serve.cpp)
target_link_libraries(serve PRIVATE lowdim::lowdim Threads::Threads)
