# Compiled as an application would be, for this very CPU. `make bench-cpp` builds and runs them.
foreach(name latency caller)
  add_executable(lowdim_${name} EXCLUDE_FROM_ALL ${name}.cpp)
  target_link_libraries(lowdim_${name} PRIVATE lowdim::lowdim Threads::Threads)
  target_compile_options(lowdim_${name} PRIVATE -march=native)
  set_target_properties(lowdim_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF OUTPUT_NAME ${name})
endforeach()
