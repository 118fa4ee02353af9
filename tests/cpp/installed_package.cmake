# Installs the library, moves it, and builds and runs the example against it for this very CPU.
set(work ${BUILD}/installed_package)
file(REMOVE_RECURSE ${work})

function(run)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

run(${CMAKE_COMMAND} --install ${BUILD} --component library --prefix ${work}/staged)
file(RENAME ${work}/staged ${work}/prefix)
run(${CMAKE_COMMAND} -S ${SOURCE}/examples/cpp -B ${work}/example -G ${GENERATOR}
    -DCMAKE_PREFIX_PATH=${work}/prefix -DCMAKE_CXX_COMPILER=${COMPILER}
    -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS=-march=native)
run(${CMAKE_COMMAND} --build ${work}/example)
run(${work}/example/unroll)
run(${work}/example/apply_model ${SOURCE}/tests/saved/format-1/Isomap.lowdim 1 0.5 0.5 1 1)
