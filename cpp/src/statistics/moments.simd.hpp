#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd::moments {

// Several rows at a time save most of the traffic to the sums.
inline constexpr Index kBatch = 8;

struct Sums {
  Index width;
  const double* from;
  double* firsts;   // Of the differences from `from`.
  double* seconds;  // Of their squares.
};

template <class T>
struct Kernels {
  // Adds kBatch rows in order, with the same result on every instruction set.
  void (*add_rows)(const T* const* rows, const Sums& sums);

  static const Kernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd::moments
