#pragma once

#include <cmath>

#include "neighbors/distance/distance.simd.hpp"

namespace lowdim::detail {

// From this many columns on, a distance in float saves time.
inline constexpr Index kLeastRoughWidth = 64;

struct Bracket {
  double low;
  double high;
};

// Encloses the exact squared distance of two rows. The row `next` is fetched meanwhile.
inline Bracket rough_squared_distance(const float* a, const float* b, Index width,
                                      const float* next) {
  const double square = simd::active<simd::RoughDistanceKernels>().rough_squares(a, b, width, next);
  if (!(square > 1e-25 && square < 1e38)) return {0, INFINITY};  // Underflow or overflow.
  // Twice the roundings on the way of any one term, which is in one of at least 16 sums.
  const double error = (static_cast<double>(width) / 16 + 16) * 0x1p-23;
  return error < 0.5 ? Bracket{square * (1 - error), square * (1 + error)} : Bracket{0, INFINITY};
}

}  // namespace lowdim::detail
