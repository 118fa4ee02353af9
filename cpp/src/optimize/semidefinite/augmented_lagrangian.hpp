#pragma once

#include "optimize/semidefinite/distance_program.hpp"

namespace lowdim::detail {

// The terms that the constraints add to the augmented Lagrangian, as functions of the residuals.
// That of an inequality fades smoothly where it is slack (after Ben-Tal and Zibulevsky, 1997): the
// usual kink would stall L-BFGS, and leave slack points with no Hessian.
class AugmentedLagrangian {
 public:
  // A softer start lets the first round crush the narrow directions, which are slow to return.
  static constexpr double kFirstStiffness = 30;
  // A stiffer penalty makes the problem too ill-conditioned for L-BFGS. Both are rules of thumb.
  static constexpr double kMostStiffness = 1e6;

  explicit AugmentedLagrangian(const DistanceProgram& program);

  // The first and second derivative of each term.
  void differentiate(const Vector<double>& residuals, Vector<double>& forces,
                     Vector<double>& curvatures) const;
  double violation(const Vector<double>& residuals) const;
  // Ends a round at these forces; the next is stiffer if asked.
  void update(const Vector<double>& forces, bool stiffen);

  double stiffness() const { return stiffness_; }

 private:
  void set_rates();

  const DistanceProgram& program_;
  Index one_sided_;  // The leading constraints that are inequalities.
  double stiffness_;
  Vector<double> multipliers_;
  Vector<double> rates_;   // The force for each unit of residual.
  Vector<double> fading_;  // The inverse of the slack over which a force fades.
};

}  // namespace lowdim::detail
