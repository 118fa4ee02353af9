// Chooses a number of clusters.
//
// The gap statistic (Tibshirani, Walther and Hastie, 2001) compares the inertia of k-means with
// that on uniform reference sets. A mixture is judged by BIC, AIC or a likelihood-ratio test. That
// ratio does not follow a chi-square law, so it is simulated from the smaller model (McLachlan,
// 1987). References and replicates run in parallel, each from a seed of its own.

#include "lowdim/cluster/cluster_choice.hpp"

#include <atomic>
#include <numbers>

#include "cluster/mixture/mixture_fit.hpp"
#include "cluster/mixture/mixture_steps.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/threads/progress.hpp"
#include "lowdim/cluster/kmeans.hpp"
#include "lowdim/decomposition/pca.hpp"

namespace lowdim {
namespace {

using namespace detail;

// All the principal axes of a wide table cost O(n d^2), and each reference as much as a dense x,
// although a few centres span only a few axes. So beyond kMostGapAxes, x and the references are
// clustered along the leading ones, and both keep the squares of x along the others. Both counts
// are rules of thumb.
constexpr Index kMostGapAxes = 500, kLeadingGapAxes = 100;

template <Real T>
Vector<double> inertias_by_count(MatrixView<T> x, const GapOptions& options, std::uint64_t seed,
                                 const Context& context) {
  Vector<double> inertias(options.max_clusters);
  for (Index k = 1; k <= options.max_clusters; ++k) {
    const KMeansOptions settings{
        .n_clusters = k, .n_init = k > 1 ? options.n_init : 1, .seed = seed};
    inertias(k - 1) = kmeans<T>(x, settings, silenced(context)).inertia;
  }
  return inertias;
}

template <Real T>
Vector<double> side_lengths(MatrixView<T> x) {
  Vector<double> sides(x.cols());
  for (Index j = 0; j < x.cols(); ++j)
    sides(j) = double{x.eigen().col(j).maxCoeff()} - x.eigen().col(j).minCoeff();
  return sides;
}

// The first count at which the gap levels off, or 0. Where clusters are nested or lie evenly, as on
// a grid, it also levels off long before its peak. Such a count is passed over if a later gap is
// higher by log 2, which stands for clusters with half the inertia.
Index first_lasting_plateau(const Vector<double>& gaps, const Vector<double>& errors) {
  for (Index k = 0; k + 1 < gaps.size(); ++k) {
    bool lasts = gaps(k) >= gaps(k + 1) - errors(k + 1);
    for (Index later = k + 2; later < gaps.size(); ++later)
      lasts = lasts && gaps(k) >= gaps(later) - errors(later) - std::numbers::ln2;
    if (lasts) return k + 1;
  }
  return 0;
}

// The log-likelihood of the best start with k components; minus infinity if all collapse.
template <Real T>
double best_likelihood(const Samples<T>& x, GaussianMixtureOptions settings, Index k,
                       Mixture& model, const Context& context) {
  settings.n_components = k;
  if (k == 1) settings.n_init = 1;
  const MixtureStep fit =
      fit_mixture(mixture_source(x, context), settings, /*prefer_whole=*/true, silenced(context));
  model = fit.model;
  return fit.collapsed > 0 && k > 1 ? -HUGE_VAL : log_likelihood<T>({model}, x, context).sum();
}

// Twice what one more component gains.
template <Real T>
double likelihood_ratio(const Samples<T>& x, const GaussianMixtureOptions& settings, Index k,
                        Mixture& smaller, const Context& context) {
  Mixture larger;
  const double gain = best_likelihood(x, settings, k + 1, larger, context) -
                      best_likelihood(x, settings, k, smaller, context);
  return gain > 0 ? 2 * gain : 0;
}

template <Real T>
double bootstrap_p_value(const Samples<T>& x, const GaussianMixtureOptions& settings, Index k,
                         Index replicates, const Context& context) {
  Mixture null;
  const double observed = likelihood_ratio(x, settings, k, null, context);
  std::atomic<Index> exceeding = 0;
  const Context inner{.threads = context.threads};
  parallel_for(context, {replicates, 1, "bootstrap"}, [&](Chunk replicate) {
    const MixtureDraws draws =
        sample(null, x.rows(), settings.seed + 1 + k * replicates + replicate.begin, inner);
    Mixture unused;
    if (likelihood_ratio<double>(draws.rows, settings, k, unused, inner) >= observed) ++exceeding;
  });
  return static_cast<double>(1 + exceeding) / static_cast<double>(1 + replicates);
}

}  // namespace

template <class T>
GapStatistic gap_statistic(MatrixView<T> x, const GapOptions& options, const Context& context) {
  require_valid<T>("X", x, Entries::finite, context);
  const Index most = options.max_clusters, count = options.n_references;
  require_in_range("max_clusters", most, 2, x.rows() - 1, "n_samples - 1");
  require_in_range("n_references", count, 2, 1 << 20);
  require_in_range("n_init", options.n_init, 1, PTRDIFF_MAX);
  // k-means ignores rotations, so the references need not be rotated back.
  const bool reduced = options.principal_box && std::min(x.rows(), x.cols()) > kMostGapAxes;
  Matrix<T> scores;
  double rest = 0;  // The squares along the axes that are left out.
  if (options.principal_box) {
    PcaOptions settings{.seed = options.seed};
    if (reduced) settings.n_components = kLeadingGapAxes;
    const PcaModel<T> axes = pca<T>(x, settings, context);
    scores = transform(axes, x, context);
    if (reduced) {
      rest = std::max(0.0, axes.total_variance - axes.variances.sum()) *
             static_cast<double>(x.rows() - 1);
    }
  }
  GapStatistic result{
      0, Vector<double>::Zero(most), Vector<double>::Zero(most),
      inertias_by_count(reduced ? MatrixView<T>(scores) : x, options, options.seed, context)
              .array() +
          rest};
  if (result.inertias(0) == 0) return {1, result.gaps, result.standard_errors, result.inertias};
  const Vector<double> sides = side_lengths(options.principal_box ? MatrixView<T>(scores) : x);
  Matrix<double> logs =
      allocate_matrix<double>(most, count, "Clustering the reference sets", "Lower n_references.");
  const Context inner{.threads = context.threads};
  parallel_for(context, {count, 1, "references"}, [&](Chunk reference) {
    const std::uint64_t seed = options.seed + 1 + reference.begin;
    Matrix<double> rows = allocate_matrix<double>(x.rows(), sides.size(), "A reference set");
    Random random(~seed);
    for (Index e = 0; e < rows.size(); ++e)
      rows.data()[e] = random.uniform() * sides(e % sides.size());
    logs.col(reference.begin) =
        inertias_by_count<double>(rows, options, seed, inner).unaryExpr([&](double value) {
          return std::log(value + rest);
        });
  });
  const auto size = static_cast<double>(count);
  for (Index k = 0; k < most; ++k) {
    const double mean = logs.row(k).mean();
    result.gaps(k) = mean - std::log(result.inertias(k));
    result.standard_errors(k) =
        std::sqrt((logs.row(k).array() - mean).square().mean() * (1 + 1 / size));
  }
  result.n_clusters = first_lasting_plateau(result.gaps, result.standard_errors);
  if (result.n_clusters == 0) {
    result.n_clusters = most;
    warn(context, WarningKind::adjusted_option, "The gap still grows at max_clusters = ", most,
         ". Raise it.");
  }
  return result;
}

template <class T>
MixtureChoice choose_n_mixture_components(const Samples<T>& x, const MixtureChoiceOptions& options,
                                          const Context& context) {
  const auto n = static_cast<double>(x.rows());
  const double variance = column_moments(x, context).squares.mean() / n;
  const Index most = options.max_components;
  require_in_range("max_components", most, 2, x.rows(), "n_samples");
  require_in_range("n_init", options.n_init, 1, PTRDIFF_MAX);
  require_in_range("n_bootstrap", options.n_bootstrap, 1, 1 << 20);
  if (!(options.alpha < 1 && options.alpha * static_cast<double>(options.n_bootstrap + 1) >= 1)) {
    fail("alpha must be below 1 and at least 1 / (n_bootstrap + 1), the least p-value, but is ",
         options.alpha, ".");
  }
  // Likelihoods are compared, so the fits go further than a GaussianMixture's, by a rule of thumb.
  // Its default ridge is taken relative to the variance.
  const GaussianMixtureOptions settings{.covariance_type = options.covariance_type,
                                        .tolerance = 1e-4,
                                        .reg_covar = variance > 0 ? 1e-6 * variance : 1,
                                        .max_iterations = 200,
                                        .n_init = options.n_init,
                                        .seed = options.seed};
  MixtureChoice choice;
  if (options.criterion == MixtureCriterion::likelihood_ratio) {
    for (; choice.n_components < most; ++choice.n_components) {
      choice.scores.push_back(
          bootstrap_p_value(x, settings, choice.n_components, options.n_bootstrap, context));
      if (choice.scores.back() > options.alpha) break;
    }
  } else {
    for (Index k = 1; k <= most; ++k) {
      Mixture model;
      const double deviance = -2 * best_likelihood(x, settings, k, model, context);
      choice.scores.push_back(deviance +
                              static_cast<double>(parameter_count(model)) *
                                  (options.criterion == MixtureCriterion::bic ? std::log(n) : 2));
      report(context, "mixtures", k, most);
    }
    choice.n_components = 1 + (std::ranges::min_element(choice.scores) - choice.scores.begin());
  }
  if (choice.n_components == most) {
    warn(context, WarningKind::adjusted_option, "The fit still improves at max_components = ", most,
         ". Raise it.");
  }
  return choice;
}

void detail::describe(GapOptions& options, Description& visit) {
  visit("max_clusters", options.max_clusters);
  visit("n_references", options.n_references);
  visit("n_init", options.n_init);
  visit("principal_box", options.principal_box);
  visit("seed", options.seed);
}

void detail::describe(GapStatistic& result, Description& visit) {
  visit("n_clusters", result.n_clusters);
  visit("gaps", result.gaps);
  visit("standard_errors", result.standard_errors);
  visit("inertias", result.inertias);
}

void detail::describe(MixtureChoiceOptions& options, Description& visit) {
  visit("max_components", options.max_components);
  visit("criterion", options.criterion, "bic aic likelihood_ratio");
  visit("covariance_type", options.covariance_type, kCovarianceWords);
  visit("n_init", options.n_init);
  visit("n_bootstrap", options.n_bootstrap);
  visit("alpha", options.alpha);
  visit("seed", options.seed);
}

void detail::describe(MixtureChoice& choice, Description& visit) {
  visit("n_components", choice.n_components);
  visit("scores", choice.scores);
}

LOWDIM_INSTANTIATE(gap_statistic);
LOWDIM_INSTANTIATE(choose_n_mixture_components);

}  // namespace lowdim
