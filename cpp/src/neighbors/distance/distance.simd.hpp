#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// How the differences along the axes combine into a distance. No root is taken.
enum Norm : std::uint8_t { kSumOfSquares, kSumOfMagnitudes, kLargestMagnitude, kNormCount };

// Up to this many axes, every kernel adds them one after the other, and so gives the same bits.
inline constexpr Index kMostTreeAxes = 16;

template <class T>
struct DistanceKernels {
  // The distance between two rows, from direct differences in double.
  double (*distance[kNormCount])(const T* a, const T* b, Index size);

  static const DistanceKernels baseline, avx2, avx512, neon;
};

struct RoughDistanceKernels {
  // A squared distance from direct differences in float; see neighbors/distance/rough_distance.hpp.
  float (*rough_squares)(const float* a, const float* b, Index size, const float* next);

  static const RoughDistanceKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
