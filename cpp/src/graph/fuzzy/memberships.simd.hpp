#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// The sums of e, t e and t^2 e, for e = exp(-rate t).
struct DecaySums {
  double plain;
  double first;
  double second;
};

struct MembershipKernels {
  // Writes exp(-rate t) for each t, which is not negative.
  DecaySums (*decay)(const double* t, Index count, double rate, double* out);

  static const MembershipKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
