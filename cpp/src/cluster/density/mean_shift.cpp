// Mean shift (Comaniciu and Meer, 2002). Each seed moves to the weighted mean of the rows around it
// until it rests on a mode of their density, and modes within a bandwidth of a denser one are
// dropped.
//
// A step sums over a ball that holds a good share of all rows. Listing those rows would cost far
// more than asking a k-d tree whose cells know their sums, which takes a whole cell at once.

#include "lowdim/cluster/mean_shift.hpp"

#include <map>
#include <numeric>

#include "cluster/kmeans/centre_shortcuts.hpp"
#include "cluster/kmeans/centres.hpp"
#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "neighbors/tree/sum_tree.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Narrows the values down around a guess from each part, without the branches of a full selection.
double order_statistic(std::vector<double>& values, Index rank) {
  // The rank of a quantile among 128 probes has a standard error of at most 5.7, so 12 places each
  // way mostly bracket it.
  std::vector<double> probes(128);
  while (values.size() > 512) {
    const Index size = std::ssize(values), at = rank * 128 / size;
    for (Index p = 0; p < 128; ++p) probes[p] = values[p * size / 128];
    std::ranges::sort(probes);
    const double low = at < 12 ? -HUGE_VAL : probes[at - 12],
                 high = at > 115 ? INFINITY : probes[at + 12];
    Index below = 0, kept = 0;
    for (const double value : values) {
      below += value < low ? 1 : 0;
      kept += value <= high ? 1 : 0;
    }
    if (rank < below || rank >= kept || kept - below > size / 2) break;
    kept = 0;
    for (const double value : values) {
      values[kept] = value;
      kept += static_cast<Index>(value >= low) & static_cast<Index>(value <= high);
    }
    values.resize(kept);
    rank -= below;
  }
  std::ranges::nth_element(values, values.begin() + rank);
  return values[rank];
}

double mean_neighbor_distance(const Matrix<double>& x, const SumTree& tree, double quantile,
                              const Context& context) {
  require_between("quantile", quantile, 0, 1);
  const Index rank =
      std::max<Index>(1, static_cast<Index>(quantile * static_cast<double>(x.rows()))) - 1;
  Vector<double> reaches(x.rows());
  parallel_for(context, {x.rows(), 4 * chunk_for(x.size()), "bandwidth"}, [&](Chunk rows) {
    std::vector<double> squares;
    for (Index i = rows.begin; i < rows.end; ++i) {
      tree.squared_distances(&x(i, 0), squares);
      reaches(i) = std::sqrt(order_statistic(squares, rank));
    }
  });
  return reaches.mean();
}

template <Real T>
Matrix<double> checked_copy(const Samples<T>& x, const Context& context) {
  require_squarable(require_valid("X", x, Entries::finite, context));
  if (x.is_sparse())
    fail(
        "Mean shift needs a dense X, but this one is sparse. Reduce it with TruncatedSVD first, or "
        "pass X.toarray().");
  return to_dense(to_double(x));
}

using Point = std::vector<double>;

std::vector<Point> starting_points(const Matrix<double>& x, const SumTree& tree, double bandwidth,
                                   const MeanShiftOptions& options, const Context& context) {
  const bool given = options.seeds.size() > 0,
             binned = !given && options.bin_seeding && bandwidth > 0;
  if (given) {
    require_squarable(
        std::max(1.0, require_valid<double>("seeds", options.seeds, Entries::finite, context)));
    require_columns("seeds", options.seeds.cols(), x.cols(), "feature");
  }
  const Matrix<double>& rows = given ? options.seeds : x;
  const auto row = [&](Index i) { return Point(&rows(i, 0), &rows(i, 0) + x.cols()); };
  std::map<Point, std::vector<Index>> bins;
  for (Index i = 0; i < rows.rows(); ++i) {
    Point point = row(i);
    for (double& value : point) value -= binned ? std::remainder(value, bandwidth) : 0;
    bins[point].push_back(i);
  }
  std::vector<Point> points;
  Point step(x.cols());
  for (const auto& [point, members] : bins) {
    if (binned && std::ssize(members) < options.min_bin_freq) continue;
    // Beyond four columns, a bin's corners are farther from its centre than the bandwidth.
    if (!binned || x.cols() <= 4 || tree.within(point.data(), bandwidth, step.data()) > 0) {
      points.push_back(point);
      continue;
    }
    // Its rows start in place of a centre that reaches nothing, enough of them to reach the rest.
    std::vector<Index> starts;
    for (const Index i : members) {
      check_cancelled(context);
      const auto reaches = [&](Index j) { return (x.row(i) - x.row(j)).norm() <= bandwidth; };
      if (std::ranges::any_of(starts, reaches)) continue;
      starts.push_back(i);
      points.push_back(row(i));
    }
  }
  return points;
}

struct Trajectory {
  double weight = 0;  // First, so that trajectories are ordered by it.
  Point place;
  bool done = false;

  auto operator<=>(const Trajectory&) const = default;
};

// Returns the steps of the longest trajectory, after its first.
Index shift_to_modes(std::vector<Trajectory>& trajectories, const SumTree& tree, double bandwidth,
                     const MeanShiftOptions& options, const Context& context) {
  std::vector<Trajectory> ended;
  for (Index round = 0;; ++round) {
    parallel_for(context, {std::ssize(trajectories), 16}, [&](Chunk chunk) {
      Vector<double> step(trajectories[0].place.size());
      for (Index c = chunk.begin; c < chunk.end; ++c) {
        auto& [weight, place, done] = trajectories[c];
        weight = options.kernel == ShiftKernel::flat
                     ? tree.within(place.data(), bandwidth, step.data())
                     : tree.gaussian(place.data(), bandwidth, step.data());
        if (weight > 0) Vector<double>::Map(place.data(), step.size()) += step /= weight;
        // As in scikit-learn.
        done = weight == 0 || step.norm() <= 1e-3 * bandwidth;
      }
    });
    // Trajectories that have taken in the same points go on as one.
    std::ranges::sort(trajectories);
    const auto is_same = [&](const Trajectory& a, const Trajectory& b) {
      return a.weight == b.weight && a.done == b.done &&
             std::ranges::equal(a.place, b.place, [&](double u, double v) {
               // Equal but for rounding.
               return std::abs(u - v) <= 1e-13 * bandwidth;
             });
    };
    trajectories.erase(std::ranges::unique(trajectories, is_same).begin(), trajectories.end());
    std::ranges::copy_if(trajectories, std::back_inserter(ended), [](const Trajectory& trajectory) {
      return trajectory.done && trajectory.weight > 0;
    });
    std::erase_if(trajectories, [](const Trajectory& trajectory) { return trajectory.done; });
    report(context, "mean shift", round, options.max_iterations + 1);
    if (!trajectories.empty() && round < options.max_iterations) continue;
    if (!trajectories.empty())
      warn(context, WarningKind::not_converged, "MeanShift did not converge in max_iter = ", round,
           " iterations. Raise max_iter.");
    trajectories.insert(trajectories.end(), ended.begin(), ended.end());
    return round;
  }
}

// Densest first, each taking up those within a bandwidth.
Matrix<double> distinct_modes(std::vector<Trajectory> trajectories, double bandwidth,
                              const Context& context) {
  if (trajectories.empty())
    fail("No row lies within the bandwidth, ", bandwidth,
         ", of any seed. Raise bandwidth, or lower min_bin_freq.");
  std::ranges::sort(trajectories, std::greater());
  Matrix<double> modes(trajectories.size(), trajectories[0].place.size());
  Index count = 0;
  for (const Trajectory& trajectory : trajectories) {
    modes.row(count) = Vector<double>::Map(trajectory.place.data(), modes.cols());
    Index near = 0;
    while ((modes.row(near) - modes.row(count)).squaredNorm() > bandwidth * bandwidth) ++near;
    count += near == count ? 1 : 0;
    check_cancelled(context);
  }
  return modes.topRows(count);
}

}  // namespace

template <class T>
double estimate_bandwidth(MatrixView<T> x, double quantile, const Context& context) {
  const Matrix<double> rows = checked_copy<T>(x, context);
  return mean_neighbor_distance(rows, SumTree(rows, context), quantile, context);
}

template <class T>
MeanShiftModel<T> mean_shift(const Samples<T>& x, const MeanShiftOptions& options,
                             const Context& context) {
  const Matrix<double> rows = checked_copy(x, context);
  if (const double given = options.bandwidth.value_or(1); !(given > 1e-150 && given < 1e150)) {
    fail("bandwidth must lie between 1e-150 and 1e150, but is ", given, ".");
  }
  require_in_range("max_iter", options.max_iterations, 0, PTRDIFF_MAX / 2);
  require_in_range("min_bin_freq", options.min_bin_freq, 1, PTRDIFF_MAX);
  const SumTree tree(rows, context);
  MeanShiftModel<T> model;
  // The quantile is scikit-learn's. That a Gaussian's deviation is half such a radius is a rule of
  // thumb.
  model.bandwidth = options.bandwidth ? *options.bandwidth
                                      : mean_neighbor_distance(rows, tree, 0.3, context) /
                                            (options.kernel == ShiftKernel::flat ? 1 : 2);
  std::vector<Trajectory> trajectories;
  for (Point& point : starting_points(rows, tree, model.bandwidth, options, context))
    trajectories.push_back({0, std::move(point)});
  model.n_iterations = shift_to_modes(trajectories, tree, model.bandwidth, options, context);
  report(context, "mean shift", 1, 1);
  model.centers =
      distinct_modes(std::move(trajectories), model.bandwidth, context).template cast<T>();
  for (const auto [centre, squared] : nearest_centres(x, model.centers, context)) {
    model.labels.push_back(options.cluster_all || std::sqrt(squared) <= model.bandwidth ? centre
                                                                                        : -1);
  }
  warn_if_one_cluster(
      model.labels,
      message("Either X has one mode, or the bandwidth, ", model.bandwidth,
              ", blurs them. Lower bandwidth, or reduce many columns by PCA first."),
      context);
  return model;
}

template <class T>
std::vector<Index> predict(const MeanShiftModel<T>& model,
                           const std::type_identity_t<Samples<T>>& x, const Context& context) {
  return nearest_labels(x, model.centers, context);
}

template <class T>
void detail::find_shortcuts(const MeanShiftModel<T>& model, Shortcuts& found) {
  found.predict = label_shortcut(model.centers);
}

void detail::describe(MeanShiftOptions& options, Description& visit) {
  visit("bandwidth", options.bandwidth);
  visit("kernel", options.kernel, "flat gaussian");
  visit("seeds", options.seeds);
  visit("bin_seeding", options.bin_seeding);
  visit("min_bin_freq", options.min_bin_freq);
  visit("cluster_all", options.cluster_all);
  visit("max_iter", options.max_iterations);
}

template <class T>
ModelSummary detail::describe(MeanShiftModel<T>& model, Description& visit) {
  visit("centers", model.centers);
  visit.report("labels", model.labels, Shape{}.below(model.centers.rows(), -1));
  visit("n_iter", model.n_iterations);
  visit("bandwidth", model.bandwidth);
  return summary<T>("MeanShiftModel", "MeanShift", model.centers.cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(MeanShiftModel);
LOWDIM_INSTANTIATE(estimate_bandwidth);
LOWDIM_INSTANTIATE(mean_shift);
LOWDIM_INSTANTIATE_PREDICT(MeanShiftModel);
LOWDIM_INSTANTIATE_SHORTCUTS(MeanShiftModel);

}  // namespace lowdim
