#pragma once

#include <functional>
#include <vector>

#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim {

/// The distance from a point to a fitted point, by their numbers. In a fit both are fitted points.
/// It is called on the calling thread only, and may throw.
using DistanceCallback = std::function<double(Index point, Index fitted)>;

/// The few fitted points whose distances place all others.
template <Real T>
struct Landmarks {
  std::vector<Index> indices;
  Metric metric;    ///< Precomputed, if the distances came from a callback.
  Samples<T> rows;  ///< With an owner; empty if the metric is precomputed.
};

}  // namespace lowdim
