#include "optimize/semidefinite/augmented_lagrangian.hpp"

#include <algorithm>

namespace lowdim::detail {

AugmentedLagrangian::AugmentedLagrangian(const DistanceProgram& program)
    : program_(program),
      one_sided_(program.rule == EdgeRule::inequality ? program.edges() : 0),
      stiffness_(kFirstStiffness),
      multipliers_(Vector<double>::Zero(program.constraints())) {
  if (program.rule == EdgeRule::elastic) {
    stiffness_ = std::min(stiffness_, program.stiffness);
  } else {
    multipliers_.head(program.edges()).setOnes();
  }
  set_rates();
}

void AugmentedLagrangian::set_rates() {
  const Index edges = program_.edges(), twins = program_.constraints() - edges;
  rates_.setConstant(program_.constraints(), stiffness_);
  // An inequality is as stiff as it is taut, so that all fade over a like slack. A slack one keeps
  // 3 % of the mean, as a rule of thumb.
  rates_.head(one_sided_).array() *= multipliers_.head(one_sided_).array() + 0.03;
  // Twins are many and redundant, so their total stiffness is tied to that of the edges. The ratio
  // of 100 is a rule of thumb.
  if (twins > 0)
    rates_.tail(twins) *= 100 * static_cast<double>(edges) / static_cast<double>(twins);
  fading_ = rates_.head(one_sided_).cwiseQuotient(2 * multipliers_.head(one_sided_));
}

void AugmentedLagrangian::differentiate(const Vector<double>& residuals, Vector<double>& forces,
                                        Vector<double>& curvatures) const {
  forces = multipliers_ + rates_.cwiseProduct(residuals);
  curvatures = rates_;
  const auto head = [&](auto& vector) { return vector.head(one_sided_).array(); };
  auto fade = head(curvatures);
  fade = (1 - head(residuals).min(0) * fading_.array()).inverse();
  head(forces) = head(multipliers_) * fade.square() + head(rates_) * head(residuals).max(0);
  fade = head(rates_) * fade.cube();
}

double AugmentedLagrangian::violation(const Vector<double>& residuals) const {
  double worst = 0;
  for (Index c = 0; c < residuals.size(); ++c) {
    worst = std::max(worst, c < one_sided_ ? residuals(c) : std::abs(residuals(c)));
  }
  return worst;
}

void AugmentedLagrangian::update(const Vector<double>& forces, bool stiffen) {
  if (program_.rule == EdgeRule::elastic) {
    // This factor, and the 3 below, trade the number of rounds against the difficulty of each.
    stiffness_ = std::min(4 * stiffness_, program_.stiffness);
  } else {
    // A multiplier that fell too fast would be slow to return. The limits are rules of thumb, for
    // multipliers that average 1.
    const Vector<double> lowest = (0.1 * multipliers_.head(one_sided_)).cwiseMax(1e-3);
    multipliers_ = forces;
    multipliers_.head(one_sided_) = forces.head(one_sided_).cwiseMax(lowest);
    if (stiffen) stiffness_ = std::min(3 * stiffness_, kMostStiffness);
  }
  set_rates();
}

}  // namespace lowdim::detail
