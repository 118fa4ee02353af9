# The shared library as a guest in programs of their own. They stand in for parts of glibc, as a
# sanitizer does too, and ask Linux for their threads.
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux" OR CMAKE_CXX_FLAGS MATCHES "-fsanitize" OR LOWDIM_STATIC)
  return()
endif()
add_compile_options(-O0)
link_libraries(Threads::Threads ${CMAKE_DL_LIBS})

add_executable(lowdim_quiet_calls quiet_calls.cpp)
target_include_directories(lowdim_quiet_calls SYSTEM PRIVATE ${LOWDIM_doctest_INCLUDE})
target_link_libraries(lowdim_quiet_calls PRIVATE lowdim::lowdim)
set_target_properties(lowdim_quiet_calls PROPERTIES ENABLE_EXPORTS ON)
add_test(NAME quiet_calls COMMAND lowdim_quiet_calls)

add_library(lowdim_plugin MODULE plugin.cpp)
target_link_libraries(lowdim_plugin PRIVATE lowdim::lowdim)
add_executable(lowdim_unload unload.cpp)
target_compile_features(lowdim_unload PRIVATE cxx_std_20)
add_test(NAME unload COMMAND lowdim_unload $<TARGET_FILE:lowdim_plugin>)

set(examples ${PROJECT_SOURCE_DIR}/examples/cpp)
add_executable(lowdim_serve ${examples}/serve.cpp)
target_link_libraries(lowdim_serve PRIVATE lowdim::lowdim)
if(LOWDIM_BUILD_PYTHON)
  add_test(NAME server COMMAND ${Python_EXECUTABLE} ${examples}/serve_digits.py $<TARGET_FILE:lowdim_serve>)
endif()

set_target_properties(lowdim_quiet_calls lowdim_plugin lowdim_unload lowdim_serve
                      PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
