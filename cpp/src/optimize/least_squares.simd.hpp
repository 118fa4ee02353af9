#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

enum class SweepRule : std::uint8_t { not_negative, lasso, multiplicative };

// Steps on w' G w / 2 - t' w + l1 |w| for each row w and its target t. The rows are `stride` long:
// whole vectors, with zeros after the first `rank` entries. At most this many rows are swept
// together: four of the widest vectors of floats.
inline constexpr Index kSweepRows = 64;
template <class T>
struct CoordinateSweep {
  T* rows;
  const T* targets;
  Index count;
  Index rank;
  Index stride;
  const T* gram;
  const Index* order;  // Of the coordinates.
  SweepRule rule;
  T l1;
  T least;  // The multiplicative rule sets smaller entries to zero.
  Index sweeps;
  T* scratch;  // 3 * kSweepRows * stride.
};
// Sums of magnitudes in the first sweep.
struct SweepSums {
  double violation;  // Of the projected gradient; for the lasso, of the step times its curvature.
  double targets;
};

template <class T>
struct CoordinateKernels {
  SweepSums (*sweep_coordinates)(const CoordinateSweep<T>& sweep);

  static const CoordinateKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
