#pragma once

#include <functional>
#include <span>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// Writes the distances of a row to the points from `begin` up to `end`; called on several threads.
using DistanceRun = std::function<void(Index row, Index begin, Index end, double* out)>;

// Entry c is 1 - r^2 between the given distances and those in the first c + 1 columns of the
// embedding. Row i belongs to point landmarks[i], or to point i if there are none. `cost` is the
// work for one given distance.
Vector<double> residual_variances(const DistanceRun& distances, Index cost,
                                  std::span<const Index> landmarks, const Matrix<double>& embedding,
                                  const Context& context);

}  // namespace lowdim::detail
