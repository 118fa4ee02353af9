#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// The pairs below the diagonal of `size` x `size` targets, and points in `dims` columns, which are
// `stride` apart and padded by kBlock. Weights may be null; where one is 0, the target may be NaN.
template <class T>
struct StressPass {
  const T* targets;
  const double* weights;
  Index size;
  const double* columns;
  Index dims;
  Index stride;
};
struct StressSums {
  double raw;      // Of w (t - e)^2.
  double squares;  // Of w e^2.
};

template <class T>
struct StressKernels {
  // Adds w t (y_i - y_j) / e to point i of `pull` and takes it from point j, for the pairs of these
  // rows. `pull` is laid out like the columns, and followed by dims * kBlock of scratch.
  StressSums (*stress_rows)(const StressPass<T>& pass, Index begin, Index end, double* pull);

  static const StressKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
