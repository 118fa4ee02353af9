#pragma once

#include <optional>

#include "linalg/sparse/factor.hpp"
#include "optimize/semidefinite/distance_program.hpp"

namespace lowdim::detail {

// The preconditioner of the semidefinite solver. It sees the links as springs, which resist
// stretching by the curvature of their penalty, and rotation only by their tension. The leading
// columns of the points get that Hessian, as far as its factor is cheap. The others share one
// Laplacian, or its diagonal if even that would fill in. Refers to its arguments.
class GaussNewtonPreconditioner {
 public:
  GaussNewtonPreconditioner(const DistanceProgram& program, const Context& context);

  // The points lie along their principal axes; the others are the derivatives of the penalties.
  void factor(const Matrix<double>& points, const Vector<double>& forces,
              const Vector<double>& curvatures);
  // Turns forces on the points into displacements, which lie within the program's basis.
  void solve(Eigen::Map<Matrix<double>> forces) const;

  // Whether the Laplacian of the constraints with these multipliers is positive definite, on the
  // centred vectors within the basis.
  bool is_positive(const Vector<double>& multipliers) const;

 private:
  Index slot(Index row, Index col) const;
  Csr<double> laplacian(const Vector<double>& weights) const;
  Csr<double> block_pattern() const;
  Vector<double> link_tensions(const Vector<double>& forces) const;
  void fill_blocks(const Matrix<double>& points, const Csr<double>& turning,
                   const Vector<double>& curvatures);
  std::optional<Cholesky> factor_laplacian(Csr<double> matrix) const;

  const DistanceProgram& program_;
  const Context& context_;
  const Context quiet_;
  Csr<double> pattern_;
  FrontTree plan_;
  bool diagonal_only_ = false;
  Index most_coupled_ = 0;
  Index coupled_ = 0;
  Csr<double> blocks_;
  FrontTree block_plan_;
  std::optional<Cholesky> block_factor_;
  std::optional<Cholesky> shared_factor_;
  Vector<double> diagonal_;
};

}  // namespace lowdim::detail
