// The silhouette needs each row's sum of distances to each cluster, which for many clusters is too
// much to keep. So the rows are sorted by cluster, and each meets the others in that order. It then
// needs one running sum, which it closes where a cluster ends.
//
// A tile of distances serves both its rows and its columns. Round r takes the tiles of the blocks
// whose numbers add up to r. No two of those share a block, so they may run at once, and each block
// meets the others in ascending order on any number of threads.

#include "lowdim/quality/silhouette.hpp"

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/progress.hpp"
#include "linalg/blas/blas.hpp"
#include "quality/clusters/distance_tiles.hpp"
#include "quality/clusters/partition.hpp"
#include "quality/clusters/tiles.simd.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The scored rows by their places in the order of the clusters, and their mean distances so far.
class ClusterDistances {
 public:
  ClusterDistances(std::span<const Index> labels, Index n, std::span<const Index> sample) {
    require_label_count("labels", labels, n);
    require_indices("rows", sample, n);
    const Index size = sample.empty() ? n : std::ssize(sample);
    std::vector<Index> sampled;
    for (const Index i : sample) sampled.push_back(labels[i]);
    const std::vector<Index> numbers = numbered_labels(sample.empty() ? labels : sampled);
    positions_ = order_by_key(size, [&](Index at) { return static_cast<double>(numbers[at]); });
    starts_.assign(numbers[positions_.back()] + 2, 0);
    for (const Index at : positions_) {
      order_.push_back(sample.empty() ? at : sample[at]);
      starts_[clusters_.emplace_back(numbers[at]) + 1] = std::ssize(order_);
    }
    if (cluster_count() < 2 || cluster_count() == size) {
      fail("Number of labels is ", cluster_count(),
           ". Valid values are 2 to n_samples - 1 (inclusive), and n_samples = ", size, ".");
    }
    running_ = own_ = std::vector<double>(size);
    nearest_.assign(size, INFINITY);
  }

  std::span<const Index> order() const { return order_; }
  Index cluster_count() const { return std::ssize(starts_) - 1; }
  Index cluster_at(Index place) const { return clusters_[place]; }

  // Takes the whole sum of a row's distances to a cluster.
  void close(Index place, Index cluster, double sum) {
    const auto size = static_cast<double>(starts_[cluster + 1] - starts_[cluster]);
    if (cluster == clusters_[place]) {
      own_[place] = sum / std::max(1.0, size - 1);
    } else {
      nearest_[place] = std::min(nearest_[place], sum / size);
    }
  }

  // Takes the distances from the places that start at `top` to those that start at `left`.
  void add_tile(const Matrix<double>& tile, Index top, Index left) {
    const auto add_both_ways = simd::active<simd::TileKernels>().add_both_ways;
    const Index right = left + tile.cols();
    for (Index i = top; i < top + tile.rows(); ++i) {
      for (Index j = left; j < right;) {
        const Index cluster = clusters_[j], end = std::min(right, starts_[cluster + 1]);
        const double sum = add_both_ways(&tile(i - top, j - left), &running_[j], end - j);
        j = end;
        if (top == left) continue;  // The rows of such a tile are its columns.
        running_[i] += sum;
        if (end == starts_[cluster + 1]) close(i, cluster, std::exchange(running_[i], 0));
      }
      if (i + 1 < starts_[clusters_[i] + 1]) continue;
      for (Index j = left; j < right; ++j) close(j, clusters_[i], std::exchange(running_[j], 0));
    }
  }

  Vector<double> silhouettes() const {
    Vector<double> values(order_.size());
    for (Index place = 0; place < values.size(); ++place) {
      const double a = own_[place], b = nearest_[place];
      const Index cluster = clusters_[place];
      const bool is_alone = starts_[cluster + 1] - starts_[cluster] == 1;
      values(positions_[place]) = is_alone || a == b ? 0 : (b - a) / std::max(a, b);
      if (std::isinf(a + b)) fail("The sums of the distances overflow. Scale X down.");
    }
    return values;
  }

 private:
  std::vector<Index> positions_;  // Among the scored rows.
  std::vector<Index> order_;      // Among all the rows.
  std::vector<Index> clusters_;
  std::vector<Index> starts_;
  std::vector<double> running_;
  std::vector<double> own_;
  std::vector<double> nearest_;
};

template <Real T>
void add_measured(ClusterDistances& sums, const Samples<T>& x, const Metric& metric,
                  const Context& context) {
  Context runner = context;
  // A user's function runs on the calling thread.
  if (metric.kind == MetricKind::function) runner.threads = 1;
  const DistanceTiles<T> tiles(x, metric, sums.order(), context);
  const Index size = tiles.block_size(), blocks = ceil_div(std::ssize(sums.order()), size);
  PerWorker<typename DistanceTiles<T>::Tile> scratch;
  const SerialBlas serial;
  for (Index round = 0, done = 0; round < 2 * blocks - 1; ++round) {
    const Index first = std::max<Index>(0, round - blocks + 1), count = round / 2 - first + 1;
    parallel_for(runner, {count}, [&](Chunk chunk) {
      auto& tile = scratch.get(chunk);
      const Index one = first + chunk.begin, other = round - one;
      tiles.fill(tile, one, other);
      sums.add_tile(tile.distances, one * size, other * size);
    });
    report(context, "silhouette", done += count, blocks * (blocks + 1) / 2);
  }
}

template <Real T>
void require_given_distances(const Samples<T>& x, const Context& context) {
  const double largest = require_valid("X", x, Entries::distances, context);
  require_square("X (precomputed distances)", x.rows(), x.cols());
  for (Index i = 0; i < x.rows(); ++i) {
    // The allowance is scikit-learn's, and grows with the distances.
    if (entry_at(x, i, i) <= 100 * std::numeric_limits<T>::epsilon() * std::max(1.0, largest))
      continue;
    fail("The diagonal of X (precomputed distances) contains non-zero entries, such as ",
         entry_at(x, i, i), " at row ", i, ". Pass distances, and set the diagonal to 0.");
  }
  if (2 * (stored_entries(x) / x.rows() + 1) < x.rows()) {
    warn(context, WarningKind::degenerate_result,
         "X stores under half of the distances, and the silhouette takes the others for 0. A graph "
         "of neighbours is not enough. Pass the rows, or all the distances.");
  }
}

template <Real T>
void add_given(ClusterDistances& sums, const Samples<T>& x, const Context& context) {
  require_given_distances(x, context);
  const std::span<const Index> order = sums.order();
  const Index k = sums.cluster_count();
  std::vector<Index> clusters(x.rows(), k);  // The rows outside the sample go to a spare one.
  for (Index place = 0; place < std::ssize(order); ++place)
    clusters[order[place]] = sums.cluster_at(place);
  const Loop loop{std::ssize(order), chunk_for(2 * x.cols()), "silhouette"};
  parallel_for(context, loop, [&](Chunk places) {
    std::vector<double> totals(k + 1);
    for (Index place = places.begin; place < places.end; ++place) {
      const Index i = order[place];
      for_each_entry(x, i, [&](Index j, T value) {
        totals[clusters[j]] += j == i ? 0 : std::max(value, T{0});
      });
      for (Index c = 0; c < k; ++c) sums.close(place, c, std::exchange(totals[c], 0));
    }
  });
}

}  // namespace

template <class T>
Vector<double> silhouette_samples(const Samples<T>& x, std::span<const Index> labels,
                                  const SilhouetteOptions& options, const Context& context) {
  require_in_range("n_samples", x.rows(), 1, PTRDIFF_MAX);
  ClusterDistances sums(labels, x.rows(), options.rows);
  if (options.metric.kind == MetricKind::precomputed) {
    add_given(sums, x, context);
  } else {
    add_measured(sums, x, options.metric, context);
  }
  return sums.silhouettes();
}

template <class T>
double silhouette_score(const Samples<T>& x, std::span<const Index> labels,
                        const SilhouetteOptions& options, const Context& context) {
  return silhouette_samples<T>(x, labels, options, context).mean();
}

void detail::describe(SilhouetteOptions& options, Description& visit) {
  describe(options.metric, visit);
  visit("rows", options.rows);
}

LOWDIM_INSTANTIATE(silhouette_samples);
LOWDIM_INSTANTIATE(silhouette_score);

}  // namespace lowdim
