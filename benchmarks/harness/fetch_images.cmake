# Unpacks Debian's copy of Fashion-MNIST into PROJECT_BINARY_DIR, without privileges.
include(${CMAKE_CURRENT_LIST_DIR}/../../cpp/cmake/Dependencies.cmake)
lowdim_unpack_debian(dataset-fashion-mnist "${PROJECT_BINARY_DIR}")
