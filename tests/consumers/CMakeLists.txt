# Each way of consuming the library. Those marked Full compile it again, or take as long, and run
# only in `make test-consumers`.

# The other kind of library, from the same objects, in a component that no plain install holds.
if(LOWDIM_STATIC)
  lowdim_add_library(lowdim_other SHARED ${library_objects})
  set(components -DSTATIC=library -DSHARED=other)
  set(shared -DLIBRARY=$<TARGET_FILE:lowdim_other>)
else()
  lowdim_add_library(lowdim_other STATIC ${library_objects})
  set(components -DSHARED=library -DSTATIC=other)
  set(shared -DLIBRARY=$<TARGET_FILE:lowdim>)
endif()
lowdim_install(lowdim_other COMPONENT other EXCLUDE_FROM_ALL)

function(add_consumer name script)
  cmake_parse_arguments(PARSE_ARGV 2 test "" CONFIGURATIONS "")
  add_test(NAME consumer_${name} CONFIGURATIONS ${test_CONFIGURATIONS}
           COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DBUILD=${PROJECT_BINARY_DIR}
                   -DWORK=${CMAKE_CURRENT_BINARY_DIR}/${name} -DGENERATOR=${CMAKE_GENERATOR}
                   -DCOMPILER=${CMAKE_CXX_COMPILER} -DNM=${CMAKE_NM} "-DEIGEN=${LOWDIM_Eigen3_INCLUDE}"
                   -DHAS_BLAS=$<TARGET_EXISTS:lowdim_blas>
                   ${test_UNPARSED_ARGUMENTS} -P ${CMAKE_CURRENT_SOURCE_DIR}/${script})
endfunction()

add_consumer(shared installed.cmake -DKIND=SHARED ${components})
add_consumer(static installed.cmake -DKIND=STATIC ${components})
add_consumer(settings settings.cmake ${shared})
add_consumer(subproject subproject.cmake -DPROJECT=add_subdirectory)
add_consumer(add_subdirectory subproject.cmake -DPROJECT=add_subdirectory -DRUN=ON CONFIGURATIONS Full)
add_consumer(fetch_content subproject.cmake -DPROJECT=fetch_content -DRUN=ON CONFIGURATIONS Full)
add_consumer(headers headers.cmake CONFIGURATIONS Full)
add_consumer(other_compiler other_compiler.cmake ${shared} CONFIGURATIONS Full)
