#pragma once

#include <optional>

#include "linalg/sparse/factor.hpp"
#include "lowdim/scaling/mds.hpp"
#include "scaling/stress/disparities.hpp"

namespace lowdim::detail {

// Points with one column of the embedding in each row.
struct Majorized {
  Matrix<double> columns;
  MdsStress stress = {};
  Index steps = 0;
  bool converged = false;
  Matrix<double> curve = {};
};

// SMACOF from any number of starts. Refers to its arguments.
template <Real T>
class Majorization {
 public:
  // Empty weights are all 1; others must connect the points.
  Majorization(MatrixView<T> dissimilarities, const Matrix<double>& weights,
               const MdsOptions& options, const Context& context);

  Majorized run(Matrix<double> columns);

 private:
  MatrixView<T> dissimilarities_;
  const Matrix<double>& weights_;
  const MdsOptions& options_;
  const Context& context_;
  std::optional<Disparities> disparities_;
  std::optional<Cholesky> laplacian_;
  double squared_targets_ = 0;
};

}  // namespace lowdim::detail
