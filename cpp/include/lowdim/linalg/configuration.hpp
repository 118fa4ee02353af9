#pragma once

#include <string>
#include <vector>

#include "lowdim/core/base.hpp"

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

}  // namespace lowdim
