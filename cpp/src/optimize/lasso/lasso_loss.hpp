#pragma once

#include <vector>

#include "lowdim/core/base.hpp"

namespace lowdim::detail {

// The sum over the rows of half the squared error, or of the logistic loss, at the best intercept.
// Real targets are centred and divided by `unit()` first.
class LassoLoss {
 public:
  // Logistic targets are 0 or 1. The vectors are filled up with zeros to `stride`.
  LassoLoss(std::vector<double> targets, bool logistic, Index stride);

  // Takes the predictions without the intercept.
  void move_to(const std::vector<double>& margins);

  bool logistic() const { return logistic_; }
  double unit() const { return unit_; }
  double value() const { return value_; }
  // In the units of the given targets.
  double intercept() const { return mean_ + unit_ * intercept_; }
  // The negative derivatives by the predictions, which add up to zero, and the second ones.
  const std::vector<double>& residuals() const { return residuals_; }
  const std::vector<double>& curvatures() const { return curvatures_; }

  // The dual objective of the logistic loss, at `share` times the residuals.
  double entropy(double share) const;

 private:
  void move_logistic(const std::vector<double>& margins);

  std::vector<double> targets_, residuals_, curvatures_;
  bool logistic_;
  bool constant_ = false;
  double mean_ = 0, unit_ = 1, intercept_ = 0, value_ = 0;
};

// log(1 + exp(t)).
double soft_plus(double t);

}  // namespace lowdim::detail
