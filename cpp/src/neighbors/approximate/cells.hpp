#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/memory/allocation.hpp"
#include "lowdim/core/context.hpp"
#include "neighbors/approximate/estimates.simd.hpp"

namespace lowdim::detail {

// Points in groups, laid out for simd::EstimateKernels. A sketch is a row of coordinates followed
// by the half-norm that the kernel takes. Each cell is padded to whole panels.
class Cells {
 public:
  Cells() = default;
  Cells(MatrixView<float> sketches, std::span<const Index> labels, Index count,
        const Context& context);

  Index count() const { return std::ssize(starts_) - 1; }
  Index start(Index cell) const { return starts_[cell]; }
  Index size(Index cell) const { return starts_[cell + 1] - starts_[cell]; }
  // The row at a position; -1 for padding.
  Index row(Index position) const { return rows_[position]; }

  // Writes each query's estimates for the positions from `begin` up to `end`.
  void estimate(Index begin, Index end, std::span<const float* const> queries,
                float* const* estimates) const;

 private:
  Index depth_ = 0;
  std::vector<Index> starts_;
  std::vector<Index> rows_;
  Buffer<float> panels_;
};

}  // namespace lowdim::detail
