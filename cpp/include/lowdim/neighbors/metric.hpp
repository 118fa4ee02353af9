#pragma once

#include "lowdim/core/described.hpp"

namespace lowdim {

enum class MetricKind {
  euclidean,
  manhattan,
  chebyshev,
  minkowski,
  cosine,       ///< 1 - the cosine of the angle. A row of zeros is refused.
  correlation,  ///< 1 - Pearson's correlation. A constant row is refused.
  /// Each row holds a point's distances to the fitted points. In sparse rows, an entry that is not
  /// stored is no neighbour.
  precomputed
};

struct Metric {
  MetricKind kind = MetricKind::euclidean;
  double p = 2;  ///< The power of `minkowski`: at least 1, and it may be infinite.
};

LOWDIM_DESCRIBED(Metric)

}  // namespace lowdim
