#pragma once

#include <span>

namespace lowdim::detail {

// Replaces the values by the ascending sequence nearest to them in weighted least squares, by
// pooling adjacent violators. The weights are positive. Cost: O(n).
void isotonic_regression(std::span<double> values, std::span<const double> weights);

}  // namespace lowdim::detail
