#pragma once

#include "supervised/metrics/paired_rows.hpp"

namespace lowdim::detail {

// A convex function of the squared distances among the rows of y. Returns its value, and sets
// `pulled` to Lap(R) operand, for R its derivatives by those squares and Lap(R) = diag(R 1) - R.
using DistanceLoss = std::function<double(const Matrix<double>& y, const Matrix<double>& operand,
                                          Matrix<double>& pulled)>;

struct MetricProblem {
  std::string_view name;
  Matrix<double> z;        // The rows, in units in which the best A has a trace near 1 or above.
  Vector<double> penalty;  // The cost of each diagonal entry of A.
  DistanceLoss loss;
  double tolerance;
  Index max_iterations;
};

// Minimises the loss and the penalty over A = factor' factor.
MetricFit minimize_over_metrics(const MetricProblem& problem, const Context& context);

}  // namespace lowdim::detail
