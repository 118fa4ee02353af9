// Size times scatter is the sum of the squared distances over all pairs in a cluster. So a row
// costs its distances to the members of its cluster, which add up to size |x - mean|^2 + scatter.
// The same formula holds whether or not the row is a member, as it is at no distance from itself.
//
// Moving all rows to their cheapest clusters at once would swamp the small ones. So a sweep only
// proposes those moves, on all threads. It then makes them one by one, each only if it still pays
// after those before it.

#include "cluster/kmeans/size_weighted.hpp"

#include "cluster/kmeans/centres.hpp"
#include "cluster/kmeans/lloyd.hpp"
#include "cluster/kmeans/mean_steps.hpp"
#include "core/threads/progress.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

struct ClusterCost {
  Index cluster = 0;
  double cost = INFINITY;

  // A tie goes to the lower number, so that a fit and `predict` agree.
  bool beats(const ClusterCost& other) const {
    return are_tied(cost, other.cost) ? cluster < other.cluster : cost < other.cost;
  }
};

ClusterCost cost_in(Index c, const ClusterSpreads& spreads, const double* squares) {
  return {c, spreads.sizes(c) * squares[c] + spreads.scatters(c)};
}

// Among the clusters that have rows.
ClusterCost least_cost(const ClusterSpreads& spreads, const double* squares) {
  ClusterCost best;
  for (Index c = 0; c < spreads.sizes.size(); ++c) {
    const ClusterCost other = cost_in(c, spreads, squares);
    if (other.cost < best.cost && spreads.sizes(c) > 0 && other.beats(best)) best = other;
  }
  return best;
}

// Everything is summed afresh, so that no rounding builds up from sweep to sweep.
void measure_spreads(ClusterSpreads& spreads, const std::vector<Index>& labels,
                     const Samples<double>& x, const Vector<double>& weights,
                     const Context& context) {
  const Index k = spreads.means.rows(), d = x.cols();
  std::vector<std::vector<Index>> members(k);
  spreads.sizes = spreads.scatters = Vector<double>::Zero(k);
  for (Index i = 0; i < x.rows(); ++i) {
    if (weights(i) > 0) members[labels[i]].push_back(i);
    spreads.sizes(labels[i]) += weights(i);
  }
  parallel_for(context, {k, chunk_for(4 * stored_entries(x) / k + d)}, [&](Chunk clusters) {
    for (Index c = clusters.begin; c < clusters.end; ++c) {
      if (members[c].empty()) continue;
      double* const mean = &spreads.means(c, 0);
      std::fill_n(mean, d, 0);
      for_each_entry(x, members[c][0], [&](Index j, double value) { mean[j] = value; });
      std::vector<double> sums(d);
      add_steps_to_rows(x, members[c], [&](Index i) { return weights(i); }, mean, sums.data());
      for (Index j = 0; j < d; ++j) mean[j] += sums[j] / spreads.sizes(c);
    }
  });
  const Vector<double> squares = squared_residuals(x, spreads.means, labels, context);
  for (Index i = 0; i < x.rows(); ++i) spreads.scatters(labels[i]) += weights(i) * squares(i);
}

// What the rows that came and went since the start of a sweep add to the cost of a row. It is
// expanded about the cluster's mean, or for sparse rows about zero, which keeps them sparse.
class Turnover {
 public:
  Turnover(const Samples<double>& x, const Matrix<double>& means)
      : x_(x),
        origins_(means),
        steps_(Matrix<double>::Zero(means.rows(), means.cols())),
        sizes_(means.rows()),
        squares_(means.rows()) {
    if (x.is_sparse()) origins_.setZero();
  }

  ClusterCost updated(const ClusterCost& before, Index i) const {
    const Index c = before.cluster;
    double cost = squares_[c];
    for_each_entry(x_, i, [&](Index j, double value) {
      const double step = value - origins_(c, j);
      cost += step * (sizes_[c] * step - 2 * steps_(c, j));
    });
    return {c, before.cost + cost};
  }

  // The weight of a row that leaves is negative.
  void add(Index c, Index i, double weight) {
    double square = 0;
    for_each_entry(x_, i, [&](Index j, double value) {
      const double step = value - origins_(c, j);
      steps_(c, j) += weight * step;
      square += step * step;
    });
    sizes_[c] += weight;
    squares_[c] += weight * square;
  }

 private:
  const Samples<double>& x_;
  Matrix<double> origins_;
  Matrix<double> steps_;
  std::vector<double> sizes_;
  std::vector<double> squares_;
};

// Tells whether a row has moved.
bool sweep_rows(std::vector<Index>& labels, const ClusterSpreads& spreads, const Samples<double>& x,
                const Vector<double>& weights, const Context& context) {
  Index smallest = 0;
  const bool has_empty = spreads.sizes.minCoeff(&smallest) == 0;
  std::vector<std::pair<ClusterCost, ClusterCost>> proposals(x.rows());
  Centres<double>(x, spreads.means).scan_all(context, [&](Index i, const double* squares) {
    ClusterCost own = cost_in(labels[i], spreads, squares);
    // Only a row without weight can be in an empty cluster, and it should not stay.
    if (spreads.sizes(own.cluster) == 0) own.cost = std::numeric_limits<double>::max();
    const bool fills = has_empty && weights(i) > 0 && own.cost > 0;
    proposals[i] = {own, fills ? ClusterCost{smallest, 0} : least_cost(spreads, squares)};
  });
  Turnover turnover(x, spreads.means);
  bool moved = false;
  for (Index i = 0; i < x.rows(); ++i) {
    if (i % 1024 == 0) check_cancelled(context);
    const auto& [own, other] = proposals[i];
    if (other.cluster == own.cluster) continue;
    if (!turnover.updated(other, i).beats(turnover.updated(own, i))) continue;
    turnover.add(own.cluster, i, -weights(i));
    turnover.add(other.cluster, i, weights(i));
    labels[i] = other.cluster;
    moved = true;
  }
  return moved;
}

}  // namespace

EvenClusters even_out(std::vector<Index>& labels, const Matrix<double>& centres,
                      const Samples<double>& x, const Vector<double>& weights, Index max_sweeps,
                      const Context& context) {
  EvenClusters result{{.means = centres}};
  measure_spreads(result.spreads, labels, x, weights, context);
  while (!result.converged && result.n_sweeps < max_sweeps) {
    result.converged = !sweep_rows(labels, result.spreads, x, weights, context);
    if (!result.converged) measure_spreads(result.spreads, labels, x, weights, context);
    report(context, "k-means", ++result.n_sweeps, max_sweeps);
  }
  return result;
}

std::vector<Index> cheapest_clusters(const Samples<double>& x, const ClusterSpreads& spreads,
                                     const Context& context) {
  require_rows_for_centres(x, spreads.means, context);
  std::vector<Index> labels(x.rows());
  Centres<double>(x, spreads.means).scan_all(context, [&](Index i, const double* squares) {
    labels[i] = least_cost(spreads, squares).cluster;
  });
  return labels;
}

}  // namespace lowdim::detail
