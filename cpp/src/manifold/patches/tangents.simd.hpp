#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// kBlock patches of `size` points, with the lane as the last index of both arrays. The limits size
// the arrays on the stack, and cover the usual surfaces and neighbourhoods.
inline constexpr Index kMostBatchAxes = 4;
inline constexpr Index kMostBatchPoints = 32;
struct TangentBatch {
  const double* offsets;  // size x width.
  Index size;
  Index width;
  Index dims;
  bool hessian;
  double least_share;  // Of its squared length that a quadratic must keep.
  double* blocks;      // size x size.
};

struct TangentKernels {
  // Returns a bit for each lane whose patch is regular; the other blocks are of no use.
  unsigned (*tangent_blocks)(const TangentBatch& batch);

  static const TangentKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
