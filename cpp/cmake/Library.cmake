# The C++ library, shared or static, from objects that are the same for both.

# Sets LOWDIM_BLAS_LIBRARIES, and adds to the list `objects_name` the object that calls them.
function(lowdim_link_blas objects_name)
  if(LOWDIM_USE_BLAS)
    find_package(LAPACK QUIET)
  endif()
  if(NOT LOWDIM_USE_BLAS OR NOT LAPACK_FOUND)
    message(WARNING "lowdim is built without BLAS and LAPACK, so large dense problems will be "
                    "slow. Install OpenBLAS (libopenblas-dev), and leave LOWDIM_USE_BLAS on.")
    return()
  endif()
  add_library(lowdim_blas OBJECT cpp/src/linalg/blas/linked_blas.cpp)
  target_link_libraries(lowdim_blas PRIVATE lowdim_settings)
  set(${objects_name} ${${objects_name}} $<TARGET_OBJECTS:lowdim_blas> PARENT_SCOPE)
  set(libraries ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES})
  list(REMOVE_DUPLICATES libraries)
  # Our weak references to the thread limit would not draw it out of an archive.
  if(libraries MATCHES "openblas[^;/]*\\.a(;|$)")
    list(PREPEND libraries -Wl,-u,openblas_get_num_threads,-u,openblas_set_num_threads)
  endif()
  set(LOWDIM_BLAS_LIBRARIES ${libraries} PARENT_SCOPE)
endfunction()

# An archive of plain objects would let the linker merge our Eigen code with the application's,
# which may be compiled for other vector widths. So the objects are linked into one, in which all
# but the interface is made local.
function(_lowdim_seal_objects sealed)
  if(NOT CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" OR NOT CMAKE_OBJCOPY)
    message(FATAL_ERROR "LOWDIM_STATIC needs objcopy, and a platform such as Linux that uses ELF.")
  endif()
  set(objects "$<FILTER:${ARGN},EXCLUDE,\\.[gp]ch$>")
  add_custom_command(
    OUTPUT ${sealed} DEPENDS "${objects}" COMMAND_EXPAND_LISTS VERBATIM
    COMMENT "Making lowdim's inner symbols private"
    COMMAND ${CMAKE_LINKER} -r -o ${sealed}.open "${objects}"
    # The linker would drop a group of which the application has a copy, local symbols and all.
    COMMAND ${CMAKE_OBJCOPY} --remove-section=.group --localize-hidden
            # The standard library's templates are never hidden.
            --wildcard --localize-symbol=_ZSt* --localize-symbol=_ZNSt* --localize-symbol=_ZNKSt*
            # With a priority, we are initialised before the application's own static objects.
            --rename-section .init_array=.init_array.00200 ${sealed}.open ${sealed}
    COMMAND ${CMAKE_COMMAND} -E rm ${sealed}.open)
endfunction()

# Makes `target` for C++20, and `target`_c for the C interface alone. `kind` is SHARED or STATIC,
# and the other arguments are the objects.
function(lowdim_add_library target kind)
  set(needed ${LOWDIM_BLAS_LIBRARIES} ${CMAKE_DL_LIBS} -pthread)
  if(kind STREQUAL "STATIC")
    set(sealed ${CMAKE_CURRENT_BINARY_DIR}/${target}$<CONFIG>.o)
    _lowdim_seal_objects(${sealed} ${ARGN})
    add_library(${target} STATIC ${sealed})
    # A C compiler does not add these by itself.
    set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
    list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
    list(REMOVE_DUPLICATES runtime)
    foreach(library IN LISTS runtime)
      target_link_libraries(${target} INTERFACE $<$<NOT:$<LINK_LANGUAGE:CXX>>:${library}>)
    endforeach()
    set_target_properties(${target} PROPERTIES LOWDIM_NEEDS "${needed};${runtime}")
  else()
    add_library(${target} SHARED ${ARGN})
  endif()
  target_link_libraries(${target} PRIVATE ${needed})
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME lowdim EXPORT_NAME lowdim LINKER_LANGUAGE CXX VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  set(headers $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
  target_compile_features(${target} INTERFACE cxx_std_20)
  target_include_directories(${target} INTERFACE ${headers})
  target_include_directories(${target} SYSTEM INTERFACE "$<BUILD_INTERFACE:${LOWDIM_Eigen3_INCLUDE}>")

  add_library(${target}_c INTERFACE)
  set_target_properties(${target}_c PROPERTIES EXPORT_NAME c)
  target_include_directories(${target}_c INTERFACE ${headers})
  target_link_libraries(${target}_c INTERFACE $<LINK_ONLY:${target}>)
endfunction()
