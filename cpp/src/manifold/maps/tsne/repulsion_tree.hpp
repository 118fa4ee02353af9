#pragma once

#include <vector>

#include "core/threads/per_worker.hpp"
#include "lowdim/core/matrix.hpp"
#include "manifold/maps/tsne/tsne_forces.simd.hpp"

namespace lowdim::detail {

// t-SNE's repulsion by the method of Barnes and Hut, on a k-d tree that is cut at medians, so that
// equal points do no harm. Sixteen nearby points walk it together. A cell is judged by its present
// variance, so the order may be older than the places: that costs time, but no accuracy.
class RepulsionTree {
 public:
  // A cell's size is four standard deviations along an average axis: about its side, if it is full.
  RepulsionTree(double angle, Index axes)
      : opening_(static_cast<float>(angle * angle * static_cast<double>(axes) / 16)) {}

  // Takes the present places, in 2 or 4 columns for 2 or 3 axes. The points stay the same.
  void update(MatrixView<float> map, const Context& context);

  // Writes the repulsion on each point, times Z. Returns Z, the sum of the kernel over all pairs.
  double repel_all(Matrix<float>& forces, const Context& context) const;

  float centre(Index axis) const { return centre_[axis]; }

 private:
  void reorder(MatrixView<float> map, const Context& context);
  void refit(MatrixView<float> map, const Context& context);
  void load_probes(Index first, simd::map::Probes& probes) const;
  // Returns the number of cells and points that were met.
  Index repel(simd::map::Probes& probes, std::vector<std::int32_t>& scratch) const;
  double sampled_work() const;
  void sum_level(Index level, Index begin, Index end);

  float opening_;
  double fresh_work_ = 0;   // For each probe, just after the last reordering.
  double wasted_work_ = 0;  // Beyond that, since then.
  Index dims_ = 2;
  std::vector<Index> order_;
  std::vector<Index> level_starts_;
  std::vector<simd::map::Quad> quads_;
  float centre_[3] = {};
  mutable PerWorker<std::vector<std::int32_t>> lists_;
};

}  // namespace lowdim::detail
