#pragma once

#include <string>
#include <vector>

#include "lowdim/core/error.hpp"

namespace lowdim {

/// What the library runs on in this process.
struct Configuration {
  std::string version;
  std::string instruction_set;  ///< The one in use; the variable `LOWDIM_SIMD` overrides it.
  std::vector<std::string> supported_instruction_sets;
  int threads = 0;   ///< `default_thread_count()`.
  std::string blas;  ///< Who does the dense algebra: "SciPy", "linked" or "Eigen".
};

/// @throws InvalidArgument if `LOWDIM_SIMD` names an instruction set that this machine lacks.
LOWDIM_API Configuration configuration();

/// Most builds of OpenBLAS have one thread limit for the whole process. lowdim sets it to 1 while
/// it calls BLAS, and so for the application's other threads too. After `false` it leaves that
/// limit alone, and the last bits of its results may depend on it. A limit for each thread, as in
/// MKL, is used in any case. Any thread may call this at any time.
LOWDIM_API void hold_blas_to_one_thread(bool hold);

}  // namespace lowdim
