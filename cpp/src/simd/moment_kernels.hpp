#pragma once

#include "lowdim/core/base.hpp"

namespace lowdim::simd::moments {

// Several rows at a time save most of the traffic to the sums.
inline constexpr Index kBatch = 8;

struct Sums {
  Index width;
  const double* from;
  double* firsts;   // Of the differences from `from`.
  double* seconds;  // Of their squares.
};

// Each adds kBatch rows in order, with the same result on every instruction set.
struct Kernels {
  void (*add_floats)(const float* const* rows, const Sums& sums);
  void (*add_doubles)(const double* const* rows, const Sums& sums);
};

extern const Kernels baseline, avx2, avx512, neon;

}  // namespace lowdim::simd::moments
