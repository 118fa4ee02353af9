#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// older = factor * (centre - m) * newer - older for a sparse m, with kBlock vectors side by side.
struct Recurrence {
  const Index* offsets;
  const Index* indices;
  const double* values;
  double centre;
  double factor;
  const double* newer;
  double* older;
};

struct ChebyshevKernels {
  void (*recur)(const Recurrence& step, Index begin, Index end);

  static const ChebyshevKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
