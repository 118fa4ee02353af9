#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

#include "decomposition/r1d/remainder.simd.hpp"
#include "lowdim/decomposition/r1d.hpp"

// The tests by which a row or a column joins a block: its score must exceed a threshold.
namespace lowdim::detail {

// Counts and indicators often meet a test exactly. This share settles such ties above rounding.
template <Real T>
constexpr double kExactTie = std::same_as<T, float> ? 1e-6 : 1e-12;

template <Real T>
double row_score(const simd::RowFit& fit, Membership membership, double gamma_bar) {
  return membership == Membership::objective
             ? gamma_bar * (1 + kExactTie<T>)*fit.along * fit.along - fit.squares
             : fit.along;
}

// The midpoint between the two clusters of least squared error, of values that are not negative; 0
// if all are equal.
template <Real T>
double two_cluster_threshold(std::vector<double> values) {
  const auto all = static_cast<double>(values.size());
  std::erase(values, 0);
  std::ranges::sort(values, std::greater());
  if (values.empty()) return 0;
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  double upper = 0, best = 0, threshold = 0;
  for (Index i = 0; i < std::ssize(values) && static_cast<double>(i + 1) < all; ++i) {
    const auto above = static_cast<double>(i + 1);
    upper += values[i];
    const double high = upper / above, low = std::max(0.0, total - upper) / (all - above);
    const double gain = (high - low) * std::sqrt(above * (all - above));
    // Two means that agree to nine digits are one cluster.
    if (gain > best * (1 + kExactTie<T>) && high - low > 1e-9 * high) {
      best = gain;
      threshold = (high + low) / 2;
    }
  }
  return threshold;
}

}  // namespace lowdim::detail
