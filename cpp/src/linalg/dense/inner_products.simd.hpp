#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

template <class T>
struct RowSet {
  const T* data;
  Index count;
  Index stride;
};

template <class T>
struct InnerProductKernels {
  // sums[i * stride + j] += row i of a times row j of b.
  void (*add_inner_products)(const RowSet<T>& a, const RowSet<T>& b, Index length, T* sums,
                             Index stride);

  static const InnerProductKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
