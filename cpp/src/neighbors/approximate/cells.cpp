#include "neighbors/approximate/cells.hpp"

#include "lowdim/core/parallel.hpp"
#include "neighbors/approximate/estimates.simd.hpp"
#include "neighbors/screen/screen.simd.hpp"

namespace lowdim::detail {

using simd::kPanel;

Cells::Cells(MatrixView<float> sketches, std::span<const Index> labels, Index count,
             const Context& context)
    : depth_(sketches.cols() - 1), starts_(count + 1) {
  for (const Index label : labels) ++starts_[label + 1];
  for (Index c = 0; c < count; ++c) starts_[c + 1] = starts_[c] + round_up(starts_[c + 1], kPanel);
  rows_.assign(starts_.back(), -1);
  std::vector<Index> next = starts_;
  for (Index i = 0; i < sketches.rows(); ++i) rows_[next[labels[i]]++] = i;

  panels_ = Buffer<float>(starts_.back() * sketches.cols());
  parallel_for(context, {starts_.back(), 64 * kPanel}, [&](Chunk positions) {
    for (Index at = positions.begin; at < positions.end; ++at) {
      float* lane = &panels_[at / kPanel * kPanel * sketches.cols() + at % kPanel];
      const Index i = rows_[at];
      for (Index l = 0; l <= depth_; ++l) lane[l * kPanel] = i < 0 ? 0 : sketches(i, l);
      if (i < 0) lane[depth_ * kPanel] = INFINITY;
    }
  });
}

void Cells::estimate(Index begin, Index end, std::span<const float* const> queries,
                     float* const* estimates) const {
  simd::active<simd::EstimateKernels>().estimate({depth_, &panels_[begin * (depth_ + 1)],
                                                  end - begin, queries.data(), estimates,
                                                  std::ssize(queries)});
}

}  // namespace lowdim::detail
