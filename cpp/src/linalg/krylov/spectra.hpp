#pragma once

#include <optional>

#include "lowdim/linalg/linear_operator.hpp"

namespace lowdim::detail {

struct LanczosRun {
  Index count = 1;
  Index subspace = 0;  // Above `count`, and at most the size of the operator.
  bool by_magnitude = false;
  double tolerance = 0;  // Relative to each eigenvalue.
  Index max_restarts = 0;
};

// One run of Spectra, whose result is not to be trusted: only the guard may call this. Returns the
// vectors, largest eigenvalue first; none after a breakdown; and nothing if the restarts ran out.
std::optional<Matrix<double>> run_lanczos(const LinearOperator::Product& apply,
                                          const Matrix<double>& start, const LanczosRun& run);

}  // namespace lowdim::detail
