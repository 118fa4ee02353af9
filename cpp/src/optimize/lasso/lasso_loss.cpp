#include "optimize/lasso/lasso_loss.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"

namespace lowdim::detail {

double soft_plus(double t) { return std::max(t, 0.0) + std::log1p(std::exp(-std::abs(t))); }

LassoLoss::LassoLoss(std::vector<double> targets, bool logistic, Index stride)
    : targets_(std::move(targets)), residuals_(stride), curvatures_(stride), logistic_(logistic) {
  auto y = Vector<double>::Map(targets_.data(), std::ssize(targets_));
  std::fill_n(curvatures_.begin(), y.size(), 1);
  constant_ = y.minCoeff() == y.maxCoeff();
  if (logistic) {
    // A training fold may lack a class, which then counts as half a row.
    const double least = 0.5 / static_cast<double>(y.size() + 1);
    const double share = std::clamp(y.mean(), least, 1 - least);
    intercept_ = std::log(share / (1 - share));
  } else {
    require_squarable(y.cwiseAbs().maxCoeff());
    mean_ = constant_ ? y(0) : y.mean();
    y.array() -= mean_;
    if (!constant_) unit_ = y.stableNorm();
    y /= unit_;
  }
  move_to(std::vector<double>(stride));
}

void LassoLoss::move_to(const std::vector<double>& margins) {
  if (constant_) return;
  if (logistic_) return move_logistic(margins);
  const Index n = std::ssize(targets_);
  auto residuals = Vector<double>::Map(residuals_.data(), n);
  residuals = Vector<double>::Map(targets_.data(), n) - Vector<double>::Map(margins.data(), n);
  intercept_ = residuals.mean();
  residuals.array() -= intercept_;
  value_ = residuals.squaredNorm() / 2;
}

void LassoLoss::move_logistic(const std::vector<double>& margins) {
  const Index n = std::ssize(targets_);
  // Newton's method for the intercept, kept inside a bracket.
  double low = -HUGE_VAL, high = HUGE_VAL, reach = 2;
  for (int round = 0; round < 200; ++round) {
    double slope = 0, curvature = 1e-300;
    for (Index i = 0; i < n; ++i) {
      const double sign = 2 * targets_[i] - 1, lead = sign * (margins[i] + intercept_);
      const double odds = std::exp(-std::abs(lead)), likelier = 1 / (1 + odds);
      slope += residuals_[i] = sign * (lead > 0 ? odds * likelier : likelier);
      curvature += curvatures_[i] = odds * likelier * likelier;
    }
    const double step = std::clamp(slope / curvature, -reach, reach);
    // The error after such a step is about its square, and so at the rounding.
    if (std::abs(step) < 1e-7) {
      for (Index i = 0; i < n; ++i) residuals_[i] -= step * curvatures_[i];
      intercept_ += step;
      break;
    }
    if (std::abs(step) == reach) reach *= 2;
    (step > 0 ? low : high) = intercept_;
    intercept_ += step;
    if (intercept_ <= low || intercept_ >= high) intercept_ = (low + high) / 2;
  }
  value_ = 0;
  for (Index i = 0; i < n; ++i) {
    const double miss = std::abs(residuals_[i]);
    // Near 1, the difference 1 - miss would have lost its digits.
    value_ += miss < 0.9 ? -std::log1p(-miss)
                         : soft_plus((1 - 2 * targets_[i]) * (margins[i] + intercept_));
    // Keeps Newton's step finite for a column whose rows are all far from the boundary.
    curvatures_[i] = std::max(curvatures_[i], 1e-9 * miss + 1e-30);
  }
}

double LassoLoss::entropy(double share) const {
  double sum = 0;
  for (const double residual : residuals_) {
    const double p = share * std::abs(residual);
    if (p > 0 && p < 1) sum -= p * std::log(p) + (1 - p) * std::log1p(-p);
  }
  return sum;
}

}  // namespace lowdim::detail
