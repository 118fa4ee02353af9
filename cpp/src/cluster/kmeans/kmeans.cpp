// k-means: the best of several starts, each seeded by seeding.cpp and settled by lloyd.cpp. A later
// start wins only by more than rounding, so that the last bit cannot choose among equal minima.

#include "lowdim/cluster/kmeans.hpp"

#include "cluster/kmeans/centre_shortcuts.hpp"
#include "cluster/kmeans/centres.hpp"
#include "cluster/kmeans/kmeans_fit.hpp"
#include "cluster/kmeans/kmeans_input.hpp"
#include "cluster/kmeans/lloyd.hpp"
#include "cluster/kmeans/size_weighted.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Lets single rows move after each run of Lloyd's iteration.
template <Real T>
void weigh_by_size(KMeansSource<T>& source, const Samples<T>& x, const KMeansOptions& options,
                   const Context& outer) {
  source.lloyd = [lloyd = source.lloyd, rows = rows_for_metric(to_double(x), options.metric, outer),
                  weights = Vector<double>(row_weights(options.weights, x.rows(), outer) /
                                           source.weight_unit)](
                     KMeansModel<T>& model, double tolerance, Index limit, const Context& context) {
    lloyd(model, tolerance, limit, context);
    Matrix<double> centres = model.centers.template cast<double>();
    const EvenClusters even = even_out(model.labels, centres, rows, weights, limit, context);
    for (Index c = 0; c < centres.rows(); ++c)
      place_centre(&even.spreads.means(c, 0), rows.cols(), model.metric, &centres(c, 0));
    model.centers = centres.cast<T>();
    model.inertia = squared_residuals(rows, centres, model.labels, context).dot(weights);
    model.n_iterations = even.n_sweeps;
    model.pair_inertia = even.spreads.sizes.dot(even.spreads.scatters);
    model.detail = even.spreads;
    return even.converged;
  };
}

template <Real T>
double kmeans_objective(const KMeansModel<T>& model) {
  return model.pair_inertia.value_or(model.inertia);
}

}  // namespace

template <Real T>
KMeansModel<T> detail::fit_kmeans(const KMeansSource<T>& source, const KMeansOptions& options,
                                  const Context& context) {
  const Moments& moments = source.moments;
  const Index n = source.rows, d = moments.mean.size(), k = options.n_clusters;
  require_squarable(std::max(1.0, moments.mean.cwiseAbs().maxCoeff()));
  require_cluster_count(k, n, d);
  require_stopping_rule(options.tolerance, options.max_iterations);
  require_in_range("n_init", options.n_init.value_or(1), 1, PTRDIFF_MAX);
  const Matrix<T> given = given_centres<T>(options.initial_centers, k, d, options.metric, context);
  // The numbers of starts are scikit-learn's.
  const Index starts =
      given.size() > 0
          ? 1
          : options.n_init.value_or(options.start == KMeansStart::random || options.init ? 10 : 1);
  const double tolerance = options.tolerance * moments.squares.mean() / static_cast<double>(n);
  Random random(options.seed);
  KMeansModel<T> best;
  bool converged = false;
  for (Index start = 0; start < starts; ++start) {
    KMeansModel<T> model{.centers = given, .labels = {}, .metric = options.metric};
    if (given.size() == 0 && options.init) {
      model.centers =
          called_centres<T>(options.init, options.seed + start, k, d, options.metric, context);
    } else if (given.size() == 0) {
      const Matrix<T> seeds = source.take(source.draw(k, options.start, random, context));
      model.centers = start_at(seeds, options.metric, options.seed + start, context);
    }
    const bool ended = source.lloyd(model, tolerance, options.max_iterations, context);
    // A later start must win by more than rounding.
    if (start > 0 && kmeans_objective(model) >= kmeans_objective(best) * (1 - kTiedShare<T>))
      continue;
    best = std::move(model);
    converged = ended;
  }
  const double unit = source.weight_unit * inertia_per_square(options.metric);
  best.inertia *= unit;
  if (best.pair_inertia) best.pair_inertia = *best.pair_inertia * unit * source.weight_unit;
  report(context, "k-means", 1, 1);
  judge_kmeans_labels(best.labels, k, context);
  if (!converged) warn_unconverged(context, "KMeans", options.max_iterations);
  return best;
}

void detail::judge_kmeans_labels(const std::vector<Index>& labels, Index k,
                                 const Context& context) {
  if (!warn_of_empty_clusters(labels, k, context) && k > 1) {
    warn_if_one_cluster(labels,
                        "A few far rows have probably taken the other centres. Remove them (see "
                        "OutlierDetector), take the logarithm of skewed columns, or raise "
                        "n_clusters.",
                        context);
  }
}

bool detail::warn_of_empty_clusters(const std::vector<Index>& labels, Index k,
                                    const Context& context) {
  std::vector<char> used(k);
  for (const Index label : labels) used[label] = 1;
  if (const Index found = std::ranges::count(used, 1); found < k) {
    warn(
        context, WarningKind::not_converged, "Only ", found, " of the ", k,
        " clusters have rows, most likely because X has so few distinct points. Lower n_clusters.");
    return true;
  }
  return false;
}

template <Real T>
KMeansSource<T> detail::kmeans_source(const Samples<T>& x, const Vector<double>& weights,
                                      const Context& context) {
  Moments moments = column_moments(x, context);
  const auto shares = std::make_shared<Vector<double>>(row_weights(weights, x.rows(), context));
  const double unit = shares->maxCoeff();
  *shares /= unit;
  return {x.rows(),
          std::move(moments),
          [x, shares](auto&&... asked) { return draw_centres(x, *shares, asked...); },
          [x, shares](KMeansModel<T>& model, const auto&... limits) {
            return run_lloyd(model, x, *shares, limits...);
          },
          [x](const std::vector<Index>& rows) { return to_dense(select_rows(x, rows)); },
          unit};
}

template <class T>
KMeansModel<T> kmeans(const Samples<T>& x, const KMeansOptions& options, const Context& context) {
  KMeansSource<T> source =
      kmeans_source(rows_for_metric(x, options.metric, context), options.weights, context);
  if (options.size_weighted) weigh_by_size(source, x, options, context);
  return fit_kmeans(source, options, context);
}

template <class T>
std::vector<Index> predict(const KMeansModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                           const Context& context) {
  if (!model.pair_inertia)
    return nearest_labels(rows_for_metric(x, model.metric, context), model.centers, context);
  require_consistent(model);
  require_valid("X", x, Entries::finite, context);
  return cheapest_clusters(rows_for_metric(to_double(x), model.metric, context), model.detail,
                           context);
}

template <class T>
void detail::find_shortcuts(const KMeansModel<T>& model, Shortcuts& found) {
  const bool unit_rows = model.metric == KMeansMetric::cosine;
  const auto& [means, sizes, scatters] = model.detail;
  found.transform = distance_shortcut(model.centers, unit_rows);
  found.predict = model.pair_inertia
                      ? label_shortcut(means, {unit_rows, kTiedShare<double>, &sizes, &scatters})
                      : label_shortcut(model.centers, {unit_rows});
}

template <class T>
Matrix<T> transform(const KMeansModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  require_fitted(model.centers.size() > 0);
  require_valid("X", x, Entries::finite, context);
  require_columns("X", x.cols(), model.centers.cols(), "feature");
  Matrix<T> result =
      allocate_matrix<T>(x.rows(), model.centers.rows(), "The matrix of distances to the centres");
  const Samples<T> rows = rows_for_metric(x, model.metric, context);
  const bool is_cosine = model.metric == KMeansMetric::cosine;
  Centres<T>(rows, model.centers).scan_all(context, [&](Index i, const double* squares) {
    for (Index c = 0; c < result.cols(); ++c) {
      const double distance = is_cosine ? std::min(2.0, squares[c] / 2) : std::sqrt(squares[c]);
      if (!narrow_into(&distance, 1, &result(i, c))) fail_to_narrow();
    }
  });
  return result;
}

template <class T>
double inertia(const KMeansModel<T>& model, const std::type_identity_t<Samples<T>>& x,
               const Vector<double>& weights, const Context& context) {
  const std::vector<Index> labels = predict(model, x, context);
  const Vector<double> squares =
      squared_residuals(rows_for_metric(x, model.metric, context), model.centers, labels, context);
  const Vector<double> checked = row_weights(weights, x.rows(), context);
  double sum = 0;
  for (Index i = 0; i < x.rows(); ++i) sum += checked(i) * squares(i);
  return sum * inertia_per_square(model.metric);
}

void detail::describe(KMeansOptions& options, Description& visit) {
  describe_kmeans_options(options, visit);
  visit("size_weighted", options.size_weighted);
}

template <class T>
ModelSummary detail::describe(KMeansModel<T>& model, Description& visit) {
  visit("centers", model.centers);
  visit.report("labels", model.labels, Shape{}.below(model.centers.rows()));
  visit("n_iter", model.n_iterations);
  visit("inertia", model.inertia);
  visit("metric", model.metric, kKMeansMetricWords);
  visit("pair_inertia", model.pair_inertia);
  const Index k = model.pair_inertia ? model.centers.rows() : 0;
  visit("cluster_means", model.detail.means, {k, model.centers.cols()});
  visit("cluster_sizes", model.detail.sizes, {k});
  visit("cluster_scatters", model.detail.scatters, {k});
  return summary<T>("KMeansModel", "KMeans ISODATA", model.centers.cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(KMeansModel);
LOWDIM_INSTANTIATE(detail::fit_kmeans);
LOWDIM_INSTANTIATE(kmeans);
LOWDIM_INSTANTIATE_PREDICT(KMeansModel);
LOWDIM_INSTANTIATE_SHORTCUTS(KMeansModel);
LOWDIM_INSTANTIATE_TRANSFORM(KMeansModel);
LOWDIM_INSTANTIATE(inertia);
#define INSTANTIATE(T)                                                                     \
  template KMeansSource<T> detail::kmeans_source(const Samples<T>&, const Vector<double>&, \
                                                 const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
