#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

struct ColumnWeight {
  double weight;
  double member;  // 1 or 0, so that a sum needs no branch.
};
struct RowFit {
  double along;    // The product with the weights.
  double squares;  // Within the members.
};

template <class T>
struct R1dKernels {
  // sums += weight * row, and squares += row * row.
  void (*add_row)(const T* row, double weight, Index count, double* sums, double* squares,
                  const T* next);
  RowFit (*fit_row)(const T* row, const ColumnWeight* columns, Index count);

  static const R1dKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
