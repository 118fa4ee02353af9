#include "manifold/maps/tsne/repulsion_tree.hpp"

#include <algorithm>
#include <numeric>

#include "core/memory/allocation.hpp"
#include "manifold/maps/slices.simd.hpp"
#include "manifold/maps/tsne/tsne_forces.simd.hpp"
#include "neighbors/tree/spatial_order.hpp"

namespace lowdim::detail {
namespace {

using simd::map::kSlice;
using simd::map::Quad;

constexpr Quad kEmptyQuad = {{}, {}, {-1, -1, -1, -1}};
// A thread takes a branch of 4^5 points at a time.
constexpr Index kBranchLevels = 5, kBranchSize = 1024;
// Sorting the points costs about as much as meeting this many cells from every slice. It is a rule
// of thumb, as is the size of the sample that measures the work.
constexpr double kSortingWork = 900;

}  // namespace

// Sorts the points again once the old order has wasted as much work as that takes.
void RepulsionTree::update(MatrixView<float> map, const Context& context) {
  if (!order_.empty()) {
    refit(map, context);
    wasted_work_ += std::max(0.0, sampled_work() - fresh_work_);
    if (wasted_work_ < kSortingWork) return;
  }
  reorder(map, context);
  refit(map, context);
  fresh_work_ = sampled_work();
  wasted_work_ = 0;
}

double RepulsionTree::sampled_work() const {
  const Index groups = ceil_div(std::ssize(order_), kSlice),
              count = std::min<Index>(16, 1 + groups / 32);
  simd::map::Probes probes;
  Index work = 0;
  for (Index draw = 0; draw < count; ++draw) {
    load_probes((2 * draw + 1) * groups / (2 * count) * kSlice, probes);
    work += repel(probes, lists_.get({0, 0, 0}));
  }
  return static_cast<double>(work) / static_cast<double>(count);
}

// The last point fills any spare lanes.
void RepulsionTree::load_probes(Index first, simd::map::Probes& probes) const {
  for (Index lane = 0; lane < kSlice; ++lane) {
    const Index at = std::min(first + lane, std::ssize(order_) - 1);
    for (Index c = 0; c < dims_; ++c) probes.at[c][lane] = quads_[at / 4].centre[c][at % 4];
  }
}

void RepulsionTree::reorder(MatrixView<float> map, const Context& context) {
  dims_ = map.cols() == 2 ? 2 : 3;
  order_ = spatial_order(map, 4, context);
  if (!quads_.empty()) return;
  level_starts_ = {0};
  for (Index count = map.rows(); count > 1;) {
    count = ceil_div(count, 4);
    level_starts_.push_back(level_starts_.back() + count);
  }
  quads_.assign(level_starts_.back(), kEmptyQuad);
}

// Sums the quads of a level from `begin` up to `end` into cells of the next.
void RepulsionTree::sum_level(Index level, Index begin, Index end) {
  using Four = Eigen::Array4f;
  for (Index cell = begin; cell < end; ++cell) {
    const Quad& parts = quads_[level_starts_[level] + cell];
    Quad& whole = quads_[level_starts_[level + 1] + cell / 4];
    const Four masses = Four::Map(parts.mass);
    const float mass = masses.sum(), share = 1 / mass;
    Four squares = Four::Map(parts.variance).max(0);
    for (Index c = 0; c < dims_; ++c) {
      // Measured from one part, the centre of equal points is exact.
      const Four offsets = Four::Map(parts.centre[c]) - parts.centre[c][0];
      const float mean = (offsets * masses).sum() * share;
      whole.centre[c][cell % 4] = parts.centre[c][0] + mean;
      squares += (offsets - mean).square();
    }
    const float variance = (squares * masses).sum() * share;
    whole.mass[cell % 4] = mass;
    whole.variance[cell % 4] = variance;
  }
}

void RepulsionTree::refit(MatrixView<float> map, const Context& context) {
  const Index levels = std::ssize(level_starts_) - 1;
  parallel_for(context, {map.rows(), kBranchSize}, [&](Chunk branch) {
    for (Index at = branch.begin; at < branch.end; ++at) {
      Quad& quad = quads_[at / 4];
      for (Index c = 0; c < dims_; ++c) quad.centre[c][at % 4] = map(order_[at], c);
      quad.mass[at % 4] = 1;
    }
    for (Index level = 0, size = 4; level < std::min(kBranchLevels, levels - 1);
         ++level, size *= 4) {
      sum_level(level, branch.begin / size, ceil_div(branch.end, size));
    }
  });
  for (Index level = kBranchLevels; level < levels - 1; ++level) {
    sum_level(level, 0, level_starts_[level + 1] - level_starts_[level]);
  }
  const Quad& top = quads_.back();
  for (Index c = 0; c < dims_; ++c) {
    centre_[c] = std::inner_product(top.mass, top.mass + 4, top.centre[c], 0.0F) /
                 static_cast<float>(map.rows());
  }
}

Index RepulsionTree::repel(simd::map::Probes& probes, std::vector<std::int32_t>& scratch) const {
  scratch.resize(6 * quads_.size() + 16);
  const simd::map::Tree tree{dims_, quads_.data(), level_starts_.data(),
                             std::ssize(level_starts_) - 1, opening_};
  return simd::active<simd::map::TsneKernels>().repel(tree, probes, scratch.data());
}

double RepulsionTree::repel_all(Matrix<float>& forces, const Context& context) const {
  const Index n = std::ssize(order_);
  const Loop loop{n, 16 * kSlice};
  std::vector<double> sums(ceil_div(n, loop.chunk));
  parallel_for(context, loop, [&](Chunk chunk) {
    std::vector<std::int32_t>& scratch = lists_.get(chunk);
    simd::map::Probes probes;
    double sum = 0;
    for (Index first = chunk.begin; first < chunk.end; first += kSlice) {
      load_probes(first, probes);
      repel(probes, scratch);
      for (Index lane = 0; lane < std::min(kSlice, n - first); ++lane) {
        for (Index c = 0; c < dims_; ++c) forces(order_[first + lane], c) = probes.force[c][lane];
        sum += probes.sum[lane] - 1;  // Less the point's own term.
      }
    }
    sums[chunk.begin / loop.chunk] = sum;
  });
  // That difference is rounding alone if all points are thousands of units apart.
  return std::max(std::accumulate(sums.begin(), sums.end(), 0.0), 1e-7 * static_cast<double>(n));
}

}  // namespace lowdim::detail
