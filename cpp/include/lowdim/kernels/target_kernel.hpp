#pragma once

#include <optional>

#include "lowdim/core/described.hpp"

namespace lowdim {

enum class TargetKernelKind {
  automatic,  ///< `delta` for classes, and `gaussian` for real values.
  delta,      ///< 1 for equal targets, and otherwise 0.
  linear,     ///< y'z, once each column has mean 0 and mean square 1. For real values only.
  gaussian,   ///< exp(-gamma |y - z|^2). For real values only.
  identity    ///< Every row is alike only to itself, which makes supervised PCA plain PCA.
};

/// How a supervised method compares two targets.
struct TargetKernel {
  TargetKernelKind kind = TargetKernelKind::automatic;
  /// For `gaussian`. If not set, 1 / (2 m^2) for the median distance m between unequal targets.
  std::optional<double> gamma = {};
};

LOWDIM_DESCRIBED(TargetKernel)

}  // namespace lowdim
