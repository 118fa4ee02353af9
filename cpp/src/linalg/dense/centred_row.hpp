#pragma once

#include <algorithm>

#include "linalg/dense/centred_row.simd.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// out = row - centre, in the type of the centre. The row `next` is fetched meanwhile.
template <Real T, Real Work>
void centre_row(const T* row, const Work* centre, Index count, Work* out, const T* next) {
  // A short row does not repay the call of a kernel.
  if (count < 16) {
    std::transform(row, row + count, centre, out, std::minus<Work>());
  } else if constexpr (std::same_as<T, Work>) {
    simd::active<simd::CentringKernels<T>>().subtract_row(row, centre, count, out, next);
  } else {
    simd::active<simd::CentringKernels<T>>().subtract_wide_row(row, centre, count, out, next);
  }
}

// The same for `count` columns of row i, from `col` on, in a pass over the rows of x.
template <Real T, Real Work>
void centre_row(MatrixView<T> x, Index i, Index col, const Work* centre, Index count, Work* out) {
  centre_row(x.row(i) + col, centre, count, out, x.row(std::min(i + 2, x.rows() - 1)) + col);
}

}  // namespace lowdim::detail
