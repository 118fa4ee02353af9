#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd::lasso {

// Every length and stride here is a multiple of this. It is the number of doubles in the widest
// vector.
inline constexpr Index kPadding = 8;

// One step on each coordinate of w' G w / 2 - t' w + sum(penalties |w|). `correlations` is t - G w.
struct GramSweep {
  const double* gram;
  Index size;
  Index stride;
  const double* penalties;
  double* weights;
  double* correlations;
};

struct Kernels {
  double (*dot)(const double* a, const double* b, Index length);
  void (*add_scaled)(double factor, const double* source, double* target, Index length);
  // Tells whether a weight has changed its sign, or come from or gone to zero.
  bool (*sweep)(const GramSweep& job);

  static const Kernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd::lasso
