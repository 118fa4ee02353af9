#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// A panel is the widest vector of floats, and a group the columns of the widest tile.
inline constexpr Index kPanel = 16;
inline constexpr Index kGroup = 3 * kPanel;
inline constexpr Index kMostStages = 3;

// Points in the form in which pairs are screened. For x and y, and leading coordinates z with
// remainders of norm r, half the squared distance is at least h(x) + h(y) - z(x).z(y) - r(x) r(y).
struct ScreenShape {
  Index stages;
  Index stage_ends[kMostStages];  // The bound is tested after this many axes.
  Index panel_size;               // kPanel * (axes + stages + 1).
  Index tail_size;                // A multiple of kPanel, or 0.
};
struct ScreenPoints {
  const float* panels;  // For each kPanel points: the axes, r at each stage, then h; point-minor.
  const float* tails;   // For each point: further axes and a last r, tested one pair at a time.
  const float* limits;  // Half the squared distance beyond which a point has no interest.
};
struct Survivor {
  std::int16_t row;
  std::int16_t col;
  float bound;
};

struct ScreenKernels {
  // Lists the pairs of `row_count` rows (a multiple of kPanel) and kGroup columns whose bound is
  // within the limit of either point, and returns their number.
  Index (*screen)(const ScreenShape& shape, const ScreenPoints& rows, Index row_count,
                  const ScreenPoints& cols, Survivor* survivors);

  static const ScreenKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
