// Scores rows as outliers: by the fences of a box plot (Tukey, 1977) or the standard deviations in
// each column, by the distance to a k-means centre, or by the density of a mixture. Outliers can
// win a cluster or a component of their own, which would make them look typical, so tiny ones are
// not taken for groups.

#include "lowdim/screening/outliers.hpp"

#include "cluster/kmeans/centres.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "lowdim/cluster/kmeans.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/scatter.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Interpolates at position share * (n - 1). It reorders the values.
double quantile_of(std::vector<double>& values, double share) {
  const double position = share * static_cast<double>(values.size() - 1),
               part = position - std::floor(position);
  const auto below = values.begin() + static_cast<Index>(position);
  std::ranges::nth_element(values, below);
  return part == 0 ? *below : *below + part * (*std::min_element(below + 1, values.end()) - *below);
}

// Without a spread, any difference is infinitely many units.
double in_units(double distance, double unit) { return distance == 0 ? 0 : distance / unit; }

template <Real T>
void fit_columns(OutlierModel<T>& model, MatrixView<T> x, const Moments& moments, bool robust,
                 const Context& context) {
  model.lower = model.upper = moments.mean;
  model.units = (moments.squares / static_cast<double>(x.rows() - 1)).cwiseSqrt();
  if (model.method == OutlierMethod::sigma && !robust) return;
  parallel_for(context, {x.cols(), chunk_for(16 * x.rows()), "quantiles"}, [&](Chunk columns) {
    std::vector<double> values(x.rows());
    for (Index j = columns.begin; j < columns.end; ++j) {
      for (Index i = 0; i < x.rows(); ++i) values[i] = x(i, j);
      if (model.method == OutlierMethod::boxplot) {
        model.lower(j) = quantile_of(values, 0.25);
        model.upper(j) = quantile_of(values, 0.75);
        model.units(j) = model.upper(j) - model.lower(j);
      } else {
        model.lower(j) = model.upper(j) = quantile_of(values, 0.5);
        for (double& value : values) value = std::abs(value - model.lower(j));
        // 1 / (the third quartile of the standard normal), which makes this a standard deviation.
        model.units(j) = 1.4826 * quantile_of(values, 0.5);
      }
    }
  });
  for (Index j = 0; j < x.cols(); ++j) {
    if (model.units(j) > 0 || moments.squares(j) == 0) continue;
    warn(context, WarningKind::adjusted_option, "Column ", j,
         " of X is mostly one value, so all its other values count as outliers. Leave out such "
         "columns, or use method='sigma' without robust.");
    break;
  }
}

template <Real T>
void fit_clusters(OutlierModel<T>& model, MatrixView<T> x, const OutlierOptions& options,
                  const Context& context) {
  const Index k = options.n_clusters;
  // A few starts, so that one poor minimum does not decide what is an outlier.
  model.centers =
      kmeans<T>(x, {.n_clusters = k, .n_init = 5, .seed = options.seed}, silenced(context)).centers;
  std::vector<std::vector<double>> distances(k);
  for (const auto [c, squared] : nearest_centres<T>(x, model.centers, context))
    distances[c].push_back(std::sqrt(squared));
  model.upper.setConstant(k, -HUGE_VAL);
  model.lower = model.upper;
  model.units.setOnes(k);
  for (Index c = 0; c < k; ++c) {
    // A cluster of less than 1 % of the rows consists of outliers itself, as a rule of thumb.
    if (std::ssize(distances[c]) < 2 || 100 * std::ssize(distances[c]) < x.rows()) continue;
    model.upper(c) = quantile_of(distances[c], 0.75);
    model.units(c) = model.upper(c) - quantile_of(distances[c], 0.25);
  }
}

template <Real T>
void fit_density(OutlierModel<T>& model, MatrixView<T> x, double variance,
                 const OutlierOptions& options, const Context& context) {
  // The mixture's default ridge, relative to the variance.
  const GaussianMixtureOptions settings{.n_components = options.n_clusters,
                                        .reg_covar = variance > 0 ? 1e-6 * variance : 1,
                                        .seed = options.seed};
  model.mixture = gaussian_mixture<T>(x, settings, silenced(context));
  Vector<double>& weights = model.mixture.weights;
  // Up to d rows have no covariance, and a few times as many bend theirs around any stray member.
  // But a component with a quarter of an even share is taken for a real group.
  const auto n = static_cast<double>(x.rows()), d = static_cast<double>(x.cols());
  // These shares, and the floor of 1 %, are rules of thumb.
  const double few_rows = std::min(3 * (d + 1) / n, 0.25 / static_cast<double>(weights.size()));
  const double least = std::min(weights.maxCoeff(), std::max({0.01, (d + 0.5) / n, few_rows}));
  for (double& weight : weights) weight = weight < least ? 0 : weight;
  weights /= weights.sum();
  const Vector<double> scores = outlier_scores(model, x, context);
  std::vector<double> values(scores.begin(), scores.end());
  model.threshold = quantile_of(values, 1 - options.alpha);
}

template <Real T>
void require_column_rule(const OutlierModel<T>& model, MatrixView<T> x, const Context& context) {
  if (model.method > OutlierMethod::sigma)
    fail("Only the methods 'boxplot' and 'sigma' score single entries.");
  require_consistent(model);
  require_valid<T>("X", x, Entries::finite, context);
  require_columns("X", x.cols(), model.units.size(), "feature");
}

template <Real T>
double cell_score(const OutlierModel<T>& model, Index j, double value) {
  return in_units(std::max({model.lower(j) - value, value - model.upper(j), 0.0}), model.units(j));
}

template <Real T>
void judge_outlier_share(const OutlierModel<T>& model, MatrixView<T> x, const Context& context) {
  const auto count_among = [&](std::span<const Index> rows) {
    const Samples<T> some = select_rows<T>(x, rows);
    return (outlier_scores(model, some.dense(), silenced(context)).array() > model.threshold)
        .count();
  };
  warn_if_many_outliers(
      x.rows(), count_among,
      model.method <= OutlierMethod::sigma
          ? "One entry is enough to flag a row, which adds up over many or skewed "
            "columns. Use method = 'cluster', or raise threshold."
          : "Raise threshold, or change n_clusters.",
      context);
}

}  // namespace

template <class T>
OutlierModel<T> outlier_detector(MatrixView<T> x, const OutlierOptions& options,
                                 const Context& context) {
  const Moments moments = column_moments<T>(x, context);
  const Index n = x.rows();
  if (n < 2) fail("X has n_samples = ", n, ", but outliers need at least 2.");
  require_in_range("n_clusters", options.n_clusters, 1,
                   options.method >= OutlierMethod::cluster ? n : PTRDIFF_MAX,
                   message("n_samples = ", n));
  if (!(options.alpha > 0 && options.alpha < 1))
    fail("alpha must lie between 0 and 1, but is ", options.alpha, ".");
  if (!std::isfinite(options.threshold.value_or(0))) fail("threshold must be finite.");
  OutlierModel<T> model;
  model.method = options.method;
  // Three standard deviations, or Tukey's fences.
  model.threshold = options.method == OutlierMethod::sigma ? 3 : 1.5;
  if (options.method == OutlierMethod::mixture) {
    fit_density(model, x, moments.squares.mean() / static_cast<double>(n), options, context);
  } else if (options.method == OutlierMethod::cluster) {
    fit_clusters(model, x, options, context);
  } else {
    fit_columns(model, x, moments, options.robust, context);
  }
  model.threshold = options.threshold.value_or(model.threshold);
  // By itself, the mixture flags the share that was asked for.
  if (options.method != OutlierMethod::mixture || options.threshold)
    judge_outlier_share(model, x, context);
  return model;
}

template <class T>
Vector<double> outlier_scores(const OutlierModel<T>& model, std::type_identity_t<MatrixView<T>> x,
                              const Context& context) {
  if (model.method == OutlierMethod::mixture) return -log_likelihood(model.mixture, x, context);
  Vector<double> scores = Vector<double>::Zero(x.rows());
  if (model.method == OutlierMethod::cluster) {
    require_consistent(model);
    Index i = 0;
    for (const auto [c, squared] : nearest_centres<T>(x, model.centers, context)) {
      scores(i++) = in_units(std::max(0.0, std::sqrt(squared) - model.upper(c)), model.units(c));
    }
    return scores;
  }
  require_column_rule(model, x, context);
  parallel_for(context, {x.rows(), chunk_for(4 * x.cols())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index j = 0; j < x.cols(); ++j)
        scores(i) = std::max(scores(i), cell_score(model, j, x(i, j)));
    }
  });
  return scores;
}

template <class T>
std::vector<Index> predict(const OutlierModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                           const Context& context) {
  if (x.is_sparse()) require_structure("X", x.sparse(), /*ascending=*/true);
  std::vector<Index> labels;
  for (const double score : outlier_scores(model, dense_form(x).dense(), context)) {
    labels.push_back(score > model.threshold ? -1 : 1);
  }
  return labels;
}

template <class T>
Matrix<double> cell_scores(const OutlierModel<T>& model, std::type_identity_t<MatrixView<T>> x,
                           const Context& context) {
  require_column_rule(model, x, context);
  Matrix<double> scores = allocate_matrix<double>(x.rows(), x.cols(), "The matrix of scores");
  parallel_for(context, {x.rows(), chunk_for(4 * x.cols())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index j = 0; j < x.cols(); ++j) scores(i, j) = cell_score(model, j, x(i, j));
    }
  });
  return scores;
}

constexpr std::string_view kOutlierWords = "boxplot sigma cluster mixture";

void detail::describe(OutlierOptions& options, Description& visit) {
  visit("method", options.method, kOutlierWords);
  visit("threshold", options.threshold);
  visit("robust", options.robust);
  visit("n_clusters", options.n_clusters);
  visit("alpha", options.alpha);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(OutlierModel<T>& model, Description& visit) {
  const bool by_cluster = model.method == OutlierMethod::cluster;
  const Index count = by_cluster ? model.centers.rows() : model.units.size();
  const Index d = model.method == OutlierMethod::mixture ? model.mixture.means.cols()
                  : by_cluster                           ? model.centers.cols()
                                                         : count;
  visit("method", model.method, kOutlierWords);
  visit("threshold", model.threshold);
  visit("lower", model.lower, Shape{count}.or_empty(by_cluster));
  visit("upper", model.upper, {count});
  visit("units", model.units, {count});
  visit("centers", model.centers);
  describe(model.mixture, visit);
  return summary<T>("OutlierModel", "OutlierDetector", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(OutlierModel);
LOWDIM_INSTANTIATE(outlier_detector);
LOWDIM_INSTANTIATE(outlier_scores);
LOWDIM_INSTANTIATE(cell_scores);
LOWDIM_INSTANTIATE_PREDICT(OutlierModel);

}  // namespace lowdim
