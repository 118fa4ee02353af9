# Compiles each room of cpp/src as one file. Half of the compiler's time goes into headers and
# templates, which the files of a room largely share.
function(lowdim_compile_by_rooms target)
  # No compiler process may take over 1 GB, so the larger rooms set some folders apart.
  set(apart "linalg/(dense|krylov)" "neighbors/(approximate|metrics)"
            "decomposition/(nmf|ica|autoencoder|r1d)" "cluster/(communities|density|hierarchy|partners)"
            manifold/maps "selection/(filters|wrappers)")
  list(JOIN apart | apart)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_SOURCE_DIR}/cpp/src OUTPUT_VARIABLE path)
    string(REGEX MATCH "^[a-z]+" group ${path})
    if(path MATCHES "^(${apart})/")
      string(APPEND group _apart)
    endif()
    set_property(SOURCE ${source} PROPERTY UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
                                             UNITY_BUILD_CODE_AFTER_INCLUDE "#undef INSTANTIATE")

  # What nearly every room includes is parsed once.
  set(common core/checks core/description core/memory/allocation core/message core/random core/rows
             core/threads/per_worker core/threads/sums linalg/dense/basis
             linalg/dense/decompositions linalg/dense/product)
  list(TRANSFORM common REPLACE ".+" "${PROJECT_SOURCE_DIR}/cpp/src/\\0.hpp")
  target_precompile_headers(${target} PRIVATE ${common})
endfunction()
