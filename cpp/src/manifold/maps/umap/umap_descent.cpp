#include "manifold/maps/umap/umap_descent.hpp"

#include <Eigen/LU>
#include <cmath>

#include "core/threads/progress.hpp"
#include "manifold/maps/sliced_graph.hpp"
#include "manifold/maps/slices.simd.hpp"
#include "manifold/maps/umap/umap_forces.simd.hpp"

namespace lowdim::detail {
namespace {

// The epochs of one descent, which read and write two maps in turn.
class UmapEpochs {
 public:
  UmapEpochs(const SlicedGraph& graph, const Matrix<double>& start, const UmapForces& forces,
             UmapSchedule schedule, const Matrix<float>* fitted)
      : graph_(graph),
        forces_(forces),
        schedule_(schedule),
        fitted_(fitted),
        maps_{graph.to_map(start), graph.to_map(start)},
        degrees_(graph.padded_size(), 0),
        moments_(2 * maps_[0].size(), 0) {
    using simd::map::kSlice;
    const auto [starts, slots] = graph.slices();
    for (Index slice = 0; slice < graph.slice_count(); ++slice) {
      for (Index slot = starts[slice]; slot < starts[slice + 1]; ++slot) {
        for (Index lane = 0; lane < kSlice; ++lane)
          degrees_[slice * kSlice + lane] += slots[slot].weight[lane];
      }
    }
  }

  void run(Index epoch, const Chunk& slices) {
    // More samples of the repulsion give less noise, which matters most as the map settles. The
    // counts, and the last quarter that gets many, are rules of thumb.
    constexpr Index kFewPushes = 8, kManyPushes = 32;
    const double left = 1 - static_cast<double>(epoch) / static_cast<double>(forces_.epochs);
    const bool plain = schedule_ == UmapSchedule::plain, large = schedule_ == UmapSchedule::large;
    const double swell = 4 * left * (1 - left);
    // Where both ends of an edge move, it fires from each of them, and so pulls each twice.
    const double repulsion =
        forces_.repulsion * (fitted_ ? 1 : 0.5) * (large ? 1 + swell * swell : 1);
    const Matrix<float>& now = maps_[epoch % 2];
    const simd::map::UmapEpoch job{
        .width = now.cols(),
        .graph = graph_.slices(),
        .now = now.data(),
        .next = maps_[1 - epoch % 2].data(),
        .others = fitted_ ? fitted_->data() : now.data(),
        .other_count = fitted_ ? fitted_->rows() : graph_.size(),
        .degrees = degrees_.data(),
        .repulsion = static_cast<float>(repulsion),
        .pushes = plain || (large && left > 0.25) ? kFewPushes : kManyPushes,
        .key = (forces_.seed * 0x9e3779b97f4a7c15 + epoch) * 0xd1342543de82ef95,
        .shared_draws = fitted_ != nullptr,
        .a = static_cast<float>(forces_.a),
        .b = static_cast<float>(forces_.b),
        .moments = moments_.data(),
        .rate = static_cast<float>(forces_.learning_rate * (plain ? left : left * left)),
        .scratch = scratch_.get(slices, (simd::map::kUmapRun + 2) * simd::map::kSlice * now.cols())
                       .data()};
    simd::active<simd::map::UmapKernels>().umap_epoch(job, slices.begin, slices.end);
  }

  const Matrix<float>& result() const { return maps_[forces_.epochs % 2]; }

 private:
  const SlicedGraph& graph_;
  const UmapForces& forces_;
  UmapSchedule schedule_;
  const Matrix<float>* fitted_;
  Matrix<float> maps_[2];
  Buffer<float> degrees_;
  Buffer<float> moments_;
  PerWorker<Buffer<float>> scratch_;
};

}  // namespace

// Gauss and Newton's method, in units of `spread`, at umap-learn's 300 distances.
std::pair<double, double> fit_umap_kernel(double min_dist, double spread) {
  constexpr int kDistances = 300;
  Eigen::Vector2d fit(0, 1);  // The logarithm of a, and b.
  for (int step = 0; step < 100; ++step) {
    Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
    Eigen::Vector2d right = Eigen::Vector2d::Zero();
    for (int i = 1; i < kDistances; ++i) {
      // As in umap-learn, they reach to three times the spread.
      const double t = 3.0 * i / (kDistances - 1), log_square = 2 * std::log(t);
      const double kernel = 1 / (1 + std::exp(fit(0) + fit(1) * log_square));
      const Eigen::Vector2d slope = -kernel * (1 - kernel) * Eigen::Vector2d(1, log_square);
      normal += slope * slope.transpose();
      right += slope * (std::min(1.0, std::exp(min_dist / spread - t)) - kernel);
    }
    const Eigen::Vector2d change = normal.inverse() * right;
    fit += change;
    if (change.norm() < 1e-10) break;
  }
  return {std::exp(fit(0)) / std::pow(spread, 2 * fit(1)), fit(1)};
}

Matrix<double> descend_umap(const Links& links, const Matrix<double>& start,
                            const UmapForces& forces, UmapSchedule schedule,
                            const Context& context) {
  const SlicedGraph graph = SlicedGraph::renumbered(links, 1, context);
  UmapEpochs epochs(graph, start, forces, schedule, nullptr);
  for (Index epoch = 0; epoch < forces.epochs; ++epoch) {
    parallel_for(context, graph.loop(), [&](Chunk slices) { epochs.run(epoch, slices); });
    report(context, schedule == UmapSchedule::plain ? "start" : "UMAP", epoch + 1, forces.epochs);
  }
  return graph.to_rows(epochs.result(), start.cols());
}

Matrix<float> descend_new_rows(const Links& links, const Matrix<double>& start,
                               const UmapForces& forces, const Matrix<float>& fitted,
                               const Context& context) {
  const SlicedGraph graph = SlicedGraph::unchanged(links, context);
  UmapEpochs epochs(graph, start, forces, UmapSchedule::plain, &fitted);
  parallel_for(context, {graph.slice_count(), 8, "UMAP"}, [&](Chunk slices) {
    for (Index epoch = 0; epoch < forces.epochs; ++epoch) {
      epochs.run(epoch, slices);
      if (epoch % 8 == 0) check_cancelled(context);
    }
  });
  return epochs.result();
}

}  // namespace lowdim::detail
