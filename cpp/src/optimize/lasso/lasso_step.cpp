#include "optimize/lasso/lasso_step.hpp"

#include <cmath>

namespace lowdim::detail {

double LassoStep::penalty() const {
  double sum = 0;
  for (Index c = 0; c < size(); ++c) sum += penalties[c] * std::abs(weights[c]);
  return sum;
}

double LassoStep::feasible_share() const {
  double share = 1;
  for (Index c = 0; c < size(); ++c) {
    if (share * std::abs(correlations[c]) > penalties[c])
      share = penalties[c] / std::abs(correlations[c]);
  }
  return share;
}

double LassoStep::gap(double share) const {
  double sum = (1 - share) * (1 - share) * loss;
  for (Index c = 0; c < size(); ++c) {
    sum += penalties[c] * std::abs(weights[c]) - share * weights[c] * correlations[c];
  }
  return sum;
}

}  // namespace lowdim::detail
