#pragma once

#include <optional>

#include "lowdim/linalg/linear_operator.hpp"

namespace lowdim::detail {

struct SpectraRun {
  Index count = 1;
  Index subspace = 0;  // Above `count`, and at most the size of the operator.
  bool by_magnitude = false;
  double tolerance = 0;  // Relative to each eigenvalue.
  Index max_restarts = 0;
};

// One run of Spectra, unchecked: methods do not call this, but `largest_eigenpairs`. Returns the
// vectors, largest eigenvalue first; none after a breakdown; and nothing if the restarts ran out.
std::optional<Matrix<double>> run_spectra(const LinearOperator::Product& apply,
                                          const Matrix<double>& start, const SpectraRun& run);

}  // namespace lowdim::detail
