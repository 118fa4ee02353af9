#pragma once

#include "lowdim/decomposition/fast_ica.hpp"

namespace lowdim::detail {

struct Unmixing {
  Matrix<double> matrix;
  Index iterations = 0;
  bool converged = false;
};

// The square matrix that makes the rows of `signals` independent, from `start`.
Unmixing unmix(const Matrix<double>& signals, Matrix<double> start, const FastIcaOptions& options,
               const Context& context);

}  // namespace lowdim::detail
