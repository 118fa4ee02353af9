#pragma once

#include "neighbors/screen/screen.simd.hpp"
#include "simd/dispatch.hpp"

namespace lowdim::simd {

// Half the squared distance, h(x) + h(y) - z(x).z(y), from each query to each point. It is at least
// 0, and kFar where it would be more, or NaN.
inline constexpr float kFar = 1e37F;
struct EstimateJob {
  Index depth;
  const float* panels;          // For each kPanel points: z, then h; point-minor.
  Index point_count;            // A multiple of kPanel.
  const float* const* queries;  // z, then h.
  float* const* estimates;
  Index query_count;
};

struct EstimateKernels {
  void (*estimate)(const EstimateJob& job);
  // Lists the positions of the `least` to `most` lowest estimates, and returns their number, which
  // is less only if the others are kFar. `count` is a multiple of kPanel; the list needs most + 1.
  Index (*select_lowest)(const float* values, Index count, Index least, Index most,
                         std::int32_t* positions);

  static const EstimateKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
