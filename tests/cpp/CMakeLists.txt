lowdim_find_headers(doctest)

# Linked to the objects, so that the tests can reach private headers. They run without BLAS;
# the Python tests cover SciPy's, and the installed example a linked BLAS.
file(GLOB_RECURSE tests CONFIGURE_DEPENDS *.cpp)
add_executable(lowdim_tests ${tests} ${objects})
target_link_libraries(lowdim_tests PRIVATE lowdim_settings)
target_include_directories(lowdim_tests PRIVATE .)
target_include_directories(lowdim_tests SYSTEM PRIVATE ${LOWDIM_doctest_INCLUDE})
target_compile_options(lowdim_tests PRIVATE -O1)
set_target_properties(lowdim_tests PROPERTIES UNITY_BUILD ${LOWDIM_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 12)
set_property(SOURCE main.cpp PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)

# The pool alone, which is quick to build for ThreadSanitizer.
file(GLOB_RECURSE core CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cpp/src/core/*.cpp)
add_executable(lowdim_pool_tests EXCLUDE_FROM_ALL core.cpp serving/guest.cpp ${core})
target_link_libraries(lowdim_pool_tests PRIVATE lowdim_settings)
target_include_directories(lowdim_pool_tests SYSTEM PRIVATE ${LOWDIM_doctest_INCLUDE})
target_compile_definitions(lowdim_pool_tests PRIVATE DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN)
set_target_properties(lowdim_pool_tests PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

# qemu-user aborts when a forked child starts a thread.
if(CMAKE_CROSSCOMPILING)
  set(skipped "--test-case-exclude=a forked*")
endif()
foreach(name IN LISTS LOWDIM_INSTRUCTION_SETS)
  add_test(NAME cpp_${name} COMMAND lowdim_tests ${skipped})
  set_tests_properties(cpp_${name} PROPERTIES ENVIRONMENT LOWDIM_SIMD=${name} SKIP_RETURN_CODE 77)
endforeach()

if(LOWDIM_BUILD_LIBRARY)
  add_executable(lowdim_promised ../promised/main.cpp)
  target_link_libraries(lowdim_promised PRIVATE lowdim::lowdim)
  target_compile_options(lowdim_promised PRIVATE -O0)
  set_target_properties(lowdim_promised PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  add_test(NAME promised_names COMMAND lowdim_promised)
endif()

if(LOWDIM_BUILD_LIBRARY AND LOWDIM_INSTALL AND NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(../consumers ${CMAKE_CURRENT_BINARY_DIR}/consumers)
endif()

if(LOWDIM_BUILD_LIBRARY AND NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(../embedded embedded)
  add_subdirectory(../../benchmarks/cpp benchmarks)
endif()
