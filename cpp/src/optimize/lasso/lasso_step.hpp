#pragma once

#include <vector>

#include "optimize/lasso/unit_columns.hpp"

// The lasso on a few columns, for a loss that is replaced by a parabola with a free intercept.
namespace lowdim::detail {

struct LassoStep {
  std::vector<Index> columns;  // Ascending.
  std::vector<double> penalties;
  std::vector<double> weights;
  std::vector<double> correlations;  // The negative derivatives of the loss by the weights.
  double loss = 0;

  Index size() const { return std::ssize(columns); }
  double penalty() const;
  // What the correlations must be multiplied by, so that none exceeds its penalty.
  double feasible_share() const;
  // The duality gap of a squared loss, with `share` times the residuals as the dual point.
  double gap(double share) const;
};

// Coordinate descent on the Gram matrix. It finds the signs, and a Cholesky factor then gives the
// weights, however much the columns correlate.
class GramDescent {
 public:
  // `whole` is the Gram matrix of all columns for unit curvatures, or empty.
  GramDescent(const UnitColumns& x, const Matrix<double>& whole, const Context& context)
      : x_(x), whole_(whole), context_(context) {}

  // Of each row. Until they are set again, the products of columns that stay are kept.
  void set_curvatures(const std::vector<double>& curvatures);

  // Of `descend`, as a number of sweeps over the sparse columns.
  double cost_in_sweeps(const LassoStep& step) const;

  // Until the gap is below `goal`. Returns the number of sweeps, which is at least 1.
  Index descend(LassoStep& step, double goal, Index most_sweeps);

 private:
  void cover(const std::vector<Index>& columns);
  Matrix<double> dense_products(const std::vector<Index>& fresh) const;
  Matrix<double> sparse_products(const std::vector<Index>& fresh) const;
  void solve_for_signs(LassoStep& step, double* correlations) const;

  const UnitColumns& x_;
  const Matrix<double>& whole_;
  const Context& context_;
  std::vector<double> curvatures_;
  std::vector<Index> columns_;
  std::vector<double> sums_;  // Of each of those columns times the curvatures.
  Matrix<double> gram_;       // With padded rows.
};

struct SparseDescent {
  Index sweeps;
  bool reached;
};

// Coordinate descent on the residuals of sparse columns, with Anderson's extrapolation (Bertrand
// and Massias, 2021). Null curvatures are all 1. It leaves the correlations up to date only
// roughly.
SparseDescent descend_sparse(const UnitColumns& x, std::vector<double> residuals,
                             const double* curvatures, LassoStep& step, double goal,
                             Index most_sweeps, const Context& context);

}  // namespace lowdim::detail
