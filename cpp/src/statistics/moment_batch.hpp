#pragma once

#include <array>

#include "lowdim/core/matrix.hpp"
#include "statistics/moments.simd.hpp"

namespace lowdim::detail {

inline constexpr Index kMomentBatch = simd::moments::kBatch;

// Adds the rows row_of(0) to row_of(kMomentBatch - 1) of x to the sums.
template <Real T, class RowOf>
void add_moment_batch(MatrixView<T> x, RowOf row_of, const simd::moments::Sums& sums) {
  std::array<const T*, kMomentBatch> batch;
  for (Index r = 0; r < kMomentBatch; ++r) batch[r] = x.row(row_of(r));
  simd::active<simd::moments::Kernels<T>>().add_rows(batch.data(), sums);
}

}  // namespace lowdim::detail
