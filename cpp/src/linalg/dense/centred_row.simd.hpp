#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

template <class T>
struct CentringKernels {
  // out = row - centre. This and `add_row` fetch the row `next` meanwhile.
  void (*subtract_row)(const T* row, const T* centre, Index count, T* out, const T* next);
  void (*subtract_wide_row)(const T* row, const double* centre, Index count, double* out,
                            const T* next);

  static const CentringKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
