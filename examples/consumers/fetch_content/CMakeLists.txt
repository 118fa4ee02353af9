# Clones lowdim while configuring, and links it statically.
cmake_minimum_required(VERSION 3.22)
project(unroll LANGUAGES CXX)

set(REPOSITORY ${PROJECT_SOURCE_DIR}/../../.. CACHE STRING "The path or URL of lowdim's repository")
set(COMMIT HEAD CACHE STRING "The commit or tag to build")

include(FetchContent)
set(LOWDIM_STATIC ON)
FetchContent_Declare(lowdim GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${COMMIT})
FetchContent_MakeAvailable(lowdim)

add_executable(unroll ../../cpp/unroll.cpp)
target_link_libraries(unroll PRIVATE lowdim::lowdim)
