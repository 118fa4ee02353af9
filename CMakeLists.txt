cmake_minimum_required(VERSION 3.22)
project(lowdim VERSION 0.1.0 LANGUAGES CXX)

option(LOWDIM_BUILD_LIBRARY "Build the C++ library" ON)
option(LOWDIM_STATIC "Make the C++ library static instead of shared" OFF)
option(LOWDIM_INSTALL "Install the C++ library" ${PROJECT_IS_TOP_LEVEL})
option(LOWDIM_BUILD_PYTHON "Build the Python extension" OFF)
option(LOWDIM_BUILD_TESTS "Build the C++ tests" OFF)
option(LOWDIM_USE_BLAS "Link the C++ library to BLAS and LAPACK where they are found" ON)
option(LOWDIM_FETCH_DEPENDENCIES "Download the header libraries that are not installed" ON)
option(LOWDIM_UNITY_BUILD "Compile each room as one file: a faster build, but slower rebuilds" ON)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  find_program(LOWDIM_CCACHE ccache)
  if(LOWDIM_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    # Without these settings, ccache keeps nothing that uses a precompiled header.
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros "${LOWDIM_CCACHE}")
  endif()
  # Ninja would run two more compilers than there are cores, which only slows each of them.
  if(NOT CMAKE_JOB_POOL_COMPILE)
    cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
    set_property(GLOBAL APPEND PROPERTY JOB_POOLS lowdim_compile=${cores})
    set(CMAKE_JOB_POOL_COMPILE lowdim_compile)
  endif()
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  # This holds in our folders only. A level that the application names itself comes later, and wins.
  string(PREPEND CMAKE_CXX_FLAGS "${CMAKE_CXX_FLAGS_RELEASE} ")
endif()

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

include(cpp/cmake/Dependencies.cmake)
include(cpp/cmake/InstructionSets.cmake)
include(cpp/cmake/Rooms.cmake)
find_package(Threads REQUIRED)
lowdim_find_headers(Eigen3)
lowdim_find_headers(Spectra)

# What every file of this project is compiled with. Without contraction, an exact distance has the
# same bits on every instruction set; the kernels that want fused arithmetic ask for it.
add_library(lowdim_settings INTERFACE)
target_compile_features(lowdim_settings INTERFACE cxx_std_20)
target_compile_options(lowdim_settings INTERFACE -Wall -Wextra -fno-fast-math -ffp-contract=off
                                                 -fno-math-errno)
# An application that builds us along with itself hands down its flags. As -ffast-math would, these
# would change what our code means.
target_compile_options(lowdim_settings INTERFACE -UEIGEN_DEFAULT_TO_ROW_MAJOR -UEIGEN_NO_MALLOC
                                                 -UEIGEN_NO_AUTOMATIC_RESIZING)
# The static library could not make private a unique symbol, or code that the linker is to compile.
target_compile_options(lowdim_settings INTERFACE $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique> -fno-lto)
if(LOWDIM_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC takes a source that a unity build includes for a header, and warns of its private types.
  target_compile_options(lowdim_settings INTERFACE -Wno-subobject-linkage)
  # It collects its garbage at 700 MB: sooner would waste time, and later would pass 1 GB.
  target_compile_options(lowdim_settings INTERFACE --param=ggc-min-heapsize=500000
                                                   --param=ggc-min-expand=40)
endif()
# GCC raises a false alarm inside each inner product of Eigen 5.
if(Eigen3_VERSION VERSION_GREATER_EQUAL 5 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  target_compile_options(lowdim_settings INTERFACE -Wno-maybe-uninitialized)
endif()
target_compile_definitions(lowdim_settings INTERFACE EIGEN_DONT_PARALLELIZE
                                                     LOWDIM_VERSION="${PROJECT_VERSION}")
target_include_directories(lowdim_settings INTERFACE cpp/include cpp/src)
target_include_directories(lowdim_settings SYSTEM INTERFACE ${LOWDIM_Eigen3_INCLUDE})
target_link_libraries(lowdim_settings INTERFACE Threads::Threads ${CMAKE_DL_LIBS})

# Ninja starts the targets in the order in which they are made, so the longest files come first.
if(LOWDIM_BUILD_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB_RECURSE bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE lowdim_settings)
  target_include_directories(_core PRIVATE cpp/bindings)
  target_compile_options(_core PRIVATE -O1)
  # All in one file, the bindings would take the compiler over 1 GB.
  set_target_properties(_core PROPERTIES UNITY_BUILD ${LOWDIM_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 7)
  install(TARGETS _core LIBRARY DESTINATION lowdim COMPONENT python)
endif()

# Compiled once, then linked into both the C++ library and the Python extension.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/*.cpp)
list(FILTER sources EXCLUDE REGEX "\\.simd\\.cpp$|/linked_blas\\.cpp$")
set(serving_sources ${sources})
list(FILTER serving_sources INCLUDE REGEX "/(registry|c_interface)/[^/]+$")
list(REMOVE_ITEM sources ${serving_sources})
add_library(lowdim_objects OBJECT ${sources})
target_link_libraries(lowdim_objects PRIVATE lowdim_settings)
target_include_directories(lowdim_objects SYSTEM PRIVATE ${LOWDIM_Spectra_INCLUDE})
if(LOWDIM_UNITY_BUILD)
  lowdim_compile_by_rooms(lowdim_objects)
endif()
lowdim_add_instruction_sets(objects)
list(APPEND objects $<TARGET_OBJECTS:lowdim_objects>)
set(python_objects ${objects})

# Python has no use for the registry and the C interface, so its install does not compile them.
if(LOWDIM_BUILD_LIBRARY OR LOWDIM_BUILD_TESTS)
  add_library(lowdim_serving OBJECT ${serving_sources})
  target_link_libraries(lowdim_serving PRIVATE lowdim_settings)
  set_target_properties(lowdim_serving PROPERTIES UNITY_BUILD ${LOWDIM_UNITY_BUILD})
  list(APPEND objects $<TARGET_OBJECTS:lowdim_serving>)
endif()

if(LOWDIM_BUILD_LIBRARY)
  include(cpp/cmake/Library.cmake)
  set(library_objects ${objects})
  lowdim_link_blas(library_objects)
  if(LOWDIM_STATIC)
    lowdim_add_library(lowdim STATIC ${library_objects})
  else()
    lowdim_add_library(lowdim SHARED ${library_objects})
  endif()
  add_library(lowdim::lowdim ALIAS lowdim)
  add_library(lowdim::c ALIAS lowdim_c)
  if(LOWDIM_INSTALL)
    include(cpp/cmake/Install.cmake)
    lowdim_install(lowdim COMPONENT library)
  endif()
endif()

if(LOWDIM_BUILD_PYTHON)
  target_sources(_core PRIVATE ${python_objects})
endif()

if(LOWDIM_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
