// Lloyd's iteration (1982), with the bounds of Elkan (2003) and Hamerly (2010).
//
// After the first steps few rows change their cluster. Bounds from the triangle inequality show
// that for most rows without reading them, and since they allow for rounding, they never change a
// label. The means follow only the rows that come and go. They are summed afresh after a great
// change, in which the rounding of those updates would show.

#include "cluster/kmeans/lloyd.hpp"

#include <numeric>

#include "cluster/kmeans/centres.hpp"
#include "cluster/kmeans/centres.simd.hpp"
#include "cluster/kmeans/kmeans_input.hpp"
#include "cluster/kmeans/mean_steps.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

// Keeps each row's label while the centres move. A row has an upper bound on the distance to its
// own centre and a lower one on all the others; long rows also have a lower bound for each centre.
template <Real T>
class Assignment {
 public:
  Assignment(const Samples<T>& x, Index k, const Context& context)
      : labels(x.rows(), -1),
        upper(x.rows(), INFINITY),
        x_(x),
        context_(context),
        k_(k),
        lower_(x.rows()),
        moves_(k),
        drifts_(k) {
    const Index width = stored_entries(x) / x.rows();
    // Elkan's bounds pay where a distance costs far more than a bound, and while they take little
    // memory beside the rows (or up to 2^22 numbers). The limits are rules of thumb.
    if (width >= 24 && k > 2 && (4 * k <= width || k * x.rows() <= 1 << 22))
      each_.setZero(x.rows(), k);
  }

  void update(const Matrix<T>& centres) {
    const Centres<T> distances(x_, centres);
    const double farthest = std::ranges::max(moves_);
    const Index cost = 16 + k_ * (1 + stored_entries(x_) / x_.rows() / 32) / 2;
    parallel_for(context_, {x_.rows(), std::max<Index>(128, chunk_for(cost))}, [&](Chunk chunk) {
      std::vector<Index> doubtful, open;
      for (Index i = chunk.begin; i < chunk.end; ++i) {
        if (labels[i] >= 0) upper[i] += moves_[labels[i]];
        lower_[i] -= farthest;
        if (upper[i] == INFINITY) {
          open.push_back(i);
        } else if (upper[i] >= lower_[i] && (each_.size() == 0 || count_candidates(i) > 0)) {
          doubtful.push_back(i);
        }
      }
      // They are listed first, so that each can be on its way from memory in time.
      for (Index at = 0; at < std::ssize(doubtful); ++at) {
        const Index next = doubtful[std::min(at + 1, std::ssize(doubtful) - 1)];
        if (!settle(doubtful[at], next, distances)) open.push_back(doubtful[at]);
      }
      distances.scan(open, [&](Index i, const double* estimates) {
        const auto [best, others] = distances.nearest(i, estimates);
        labels[i] = best.centre;
        upper[i] = root_above(best.squared);
        lower_[i] = root_below(others);
        for (Index c = 0; c < each_.cols(); ++c) remember(i, c, distances.at_least(estimates[c]));
      });
    });
  }

  void moved(Index c, double distance) { drifts_[c] += moves_[c] = distance * (1 + kMargin); }

  std::vector<Index> labels;
  std::vector<double> upper;

 private:
  // Far above the rounding of a distance in double, and too small to loosen a bound.
  static constexpr double kMargin = 1e-9;
  static double root_above(double square) { return std::sqrt(square) * (1 + kMargin); }
  static double root_below(double square) { return std::sqrt(square) * (1 - kMargin); }

  // With the centre's drifts so far added, a bound needs no update when the centre moves.
  void remember(Index i, Index c, double square) {
    const double bound =
        (root_below(square) + drifts_[c]) * (1 - 4 * std::numeric_limits<T>::epsilon());
    each_(i, c) = static_cast<T>(std::min<double>(bound, std::numeric_limits<T>::max()));
  }

  // The other centres that the bounds cannot rule out. It renews the common lower bound.
  Index count_candidates(Index i) {
    const simd::Bounds<T> bounds{&each_(i, 0), drifts_.data(), k_, labels[i]};
    const simd::Candidates candidates = kernels_.find_candidates(bounds, upper[i]);
    lower_[i] = candidates.least;
    return candidates.count;
  }

  // Tries to confirm or change the label with few distances.
  bool settle(Index i, Index next, const Centres<T>& distances) {
    const Index own = labels[i];
    Bracket best = distances.roughly_squared(i, own, next);
    upper[i] = root_above(best.high);
    if (each_.size() == 0) return upper[i] < lower_[i];
    remember(i, own, best.low);
    const Index candidates = count_candidates(i);
    if (3 * candidates > k_) return false;
    const auto exactly = [&](Index c, const Bracket& rough) {
      return std::pair(rough.low == rough.high ? rough.low : distances.squared(i, c), c);
    };
    for (Index c = 0, left = candidates; c < k_ && left > 0; ++c) {
      if (each_(i, c) - drifts_[c] > upper[i] || c == own) continue;
      --left;
      const Bracket other = distances.roughly_squared(i, c, next);
      remember(i, c, other.low);
      if (other.low > best.high) continue;
      if (other.high >= best.low && exactly(c, other) >= exactly(labels[i], best)) continue;
      labels[i] = c;
      best = other;
      upper[i] = std::min(upper[i], root_above(best.high));
    }
    if (candidates > 0) count_candidates(i);
    return true;
  }

  const Samples<T>& x_;
  const Context& context_;
  const Index k_;
  const simd::CentreKernels<T>& kernels_ = simd::active<simd::CentreKernels<T>>();
  std::vector<double> lower_;
  std::vector<double> moves_;
  std::vector<double> drifts_;
  Matrix<T> each_;
};

// The mean of each cluster, followed through the rows that come and go.
template <Real T>
class ClusterMeans {
 public:
  ClusterMeans(const Samples<T>& x, const Vector<double>& weights, const Matrix<T>& start,
               const Context& context)
      : x_(x),
        weights_(weights),
        context_(context),
        means_(start.template cast<double>()),
        rests_(Matrix<double>::Zero(start.rows(), start.cols())),
        known_(x.rows(), -1),
        drifts_(start.rows()),
        totals_(start.rows()) {}

  // Returns the sum of the squared moves.
  double update(Assignment<T>& assignment, Matrix<T>& centres, KMeansMetric metric) {
    const Index k = centres.rows();
    std::vector<std::vector<Index>> changes(k);
    std::vector<double> totals(k), reaches(k), squares(k);
    for (Index i = 0; i < x_.rows(); ++i) {
      const Index c = assignment.labels[i], before = std::exchange(known_[i], c);
      totals[c] += weights_(i);
      reaches[c] +=
          weights_(i) > 0 && assignment.upper[i] < INFINITY ? weights_(i) * assignment.upper[i] : 0;
      if (c == before) continue;
      changes[c].push_back(i);
      if (before >= 0) changes[before].push_back(i);
    }
    Index work = 0;
    for (const auto& rows : changes) work += std::ssize(rows) * x_.cols();
    parallel_for(context_, {k, chunk_for(4 * work / k + x_.cols())}, [&](Chunk clusters) {
      for (Index c = clusters.begin; c < clusters.end; ++c) {
        if (totals[c] > 0 && !changes[c].empty())
          move_mean(c, changes[c], totals[c], reaches[c] / totals[c]);
        squares[c] = place_centre(&means_(c, 0), x_.cols(), metric, &centres(c, 0));
        assignment.moved(c, std::sqrt(squares[c]));
      }
    });
    totals_ = std::move(totals);
    return std::accumulate(squares.begin(), squares.end(), 0.0);
  }

 private:
  // Adds the weighted steps from the mean to these rows; those that are not members count against
  // it.
  void step_toward(Index c, const std::vector<Index>& rows, double total) {
    std::vector<double> sums(&rests_(c, 0), &rests_(c, 0) + x_.cols());
    const double* mean = &means_(c, 0);
    const auto weight_of = [&](Index i) { return known_[i] == c ? weights_(i) : -weights_(i); };
    add_steps_to_rows(x_, rows, weight_of, mean, sums.data());
    double length = 0;
    for (Index j = 0; j < x_.cols(); ++j) {
      const double step = sums[j] / total;
      const double before = std::exchange(means_(c, j), mean[j] + step);
      rests_(c, j) = (step - (mean[j] - before)) * total;
      length += step * step;
    }
    drifts_[c] += std::sqrt(length);
  }

  void move_mean(Index c, const std::vector<Index>& changes, double total, double reach) {
    if (total < 2 * totals_[c] && totals_[c] < 2 * total) {
      step_toward(c, changes, total);
      // A path of a thousand times the cluster's radius costs the mean three of its sixteen digits.
      if (drifts_[c] < 1e3 * reach) return;
    }
    // After a great change the rounding of the steps would show, so it starts again from a member.
    std::vector<Index> members;
    for (Index i = 0; i < x_.rows(); ++i) {
      if (known_[i] == c && weights_(i) > 0) members.push_back(i);
    }
    means_.row(c).setZero();
    rests_.row(c).setZero();
    for_each_entry(x_, members[0], [&](Index j, T value) { means_(c, j) = value; });
    step_toward(c, members, total);
    drifts_[c] = 0;
  }

  const Samples<T>& x_;
  const Vector<double>& weights_;
  const Context& context_;
  Matrix<double> means_;
  Matrix<double> rests_;  // What their rounding has left of the weighted steps.
  std::vector<Index> known_;
  std::vector<double> drifts_;
  std::vector<double> totals_;
};

// Gives each empty cluster one of the rows that lie farthest from their centres.
template <Real T>
void relocate_empty_clusters(Assignment<T>& assignment, const Samples<T>& x,
                             const Vector<double>& weights, const Matrix<T>& centres,
                             const Context& context) {
  std::vector<char> filled(centres.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    if (weights(i) > 0) filled[assignment.labels[i]] = 1;
  }
  Vector<double> misses;
  for (Index c = 0; c < centres.rows(); ++c) {
    if (filled[c] != 0) continue;
    if (misses.size() == 0)
      misses = (weights.array() > 0)
                   .select(squared_residuals(x, centres, assignment.labels, context), 0.0);
    const Index i = first_largest(misses, kTiedShare<T>);
    if (std::exchange(misses(i), 0) == 0) return;
    assignment.labels[i] = c;
    assignment.upper[i] = INFINITY;
    check_cancelled(context);
  }
}

}  // namespace

template <Real T>
Vector<double> squared_residuals(const Samples<T>& x, const Matrix<T>& centres,
                                 const std::vector<Index>& labels, const Context& context) {
  const Centres<T> distances(x, centres);
  Vector<double> squares(x.rows());
  parallel_for(context, {x.rows(), chunk_for(8 + stored_entries(x) / x.rows())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) squares(i) = distances.squared(i, labels[i]);
  });
  return squares;
}

template <Real T>
bool run_lloyd(KMeansModel<T>& model, const Samples<T>& x, const Vector<double>& weights,
               double tolerance, Index max_iterations, const Context& context) {
  Assignment<T> assignment(x, model.centers.rows(), context);
  ClusterMeans<T> means(x, weights, model.centers, context);
  assignment.update(model.centers);
  bool converged = false;
  while (!converged && model.n_iterations < max_iterations) {
    relocate_empty_clusters(assignment, x, weights, model.centers, context);
    converged = means.update(assignment, model.centers, model.metric) <= tolerance;
    assignment.update(model.centers);
    report(context, "k-means", ++model.n_iterations, max_iterations);
  }
  model.labels = std::move(assignment.labels);
  model.inertia = squared_residuals(x, model.centers, model.labels, context).dot(weights);
  return converged;
}

LOWDIM_INSTANTIATE(squared_residuals);
LOWDIM_INSTANTIATE(run_lloyd);

}  // namespace lowdim::detail
