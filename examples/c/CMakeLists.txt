cmake_minimum_required(VERSION 3.22)
project(apply_model LANGUAGES C)

find_package(lowdim REQUIRED COMPONENTS c)
add_executable(apply_model apply_model.c)
target_link_libraries(apply_model PRIVATE lowdim::c)
