// A mixture of normal distributions, fitted by EM (Dempster, Laird and Rubin, 1977). This file has
// the starts, the stopping rule and the uses of a model; mixture_steps.cpp has the steps.

#include "lowdim/cluster/gaussian_mixture.hpp"

#include "cluster/mixture/mixture_fit.hpp"
#include "cluster/mixture/mixture_steps.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace detail {
namespace {

template <Real T>
Mixture drawn_mixture(const MixtureSource<T>& source, const GaussianMixtureOptions& options,
                      Random& random, const Context& context) {
  const KMeansSource<T>& x = source.clustering;
  const Index n = x.rows, k = options.n_components;
  const bool matrices = has_matrices(options.covariance_type);
  MixtureSeed<T> seed{options.start, static_cast<std::uint64_t>(random.below(PTRDIFF_MAX)),
                      mixture_parts(n, k, x.moments.mean.size(), matrices).chunk};
  if (options.start == MixtureStart::kmeans) {
    seed.clusters = fit_kmeans(x, {.n_clusters = k, .seed = seed.seed}, silenced(context));
  } else {
    const bool plus_plus = options.start == MixtureStart::plus_plus;
    seed.rows =
        x.draw(k, plus_plus ? KMeansStart::plus_plus : KMeansStart::random, random, context);
    seed.clusters.centers = x.take(seed.rows);
  }
  const auto sums_about = [&](const Matrix<double>& origins) {
    return source.starting_sums(seed, origins, matrices);
  };
  return maximization(n, sums_about, seed.clusters.centers.template cast<double>(),
                      options.covariance_type, options.reg_covar, context)
      .model;
}

Matrix<double> whiteners_of(const Matrix<double>& precisions, CovarianceType type,
                            const Context& context) {
  if (!has_matrices(type)) {
    if (!(precisions.minCoeff() > 0)) fail("precisions_init must be positive.");
    return precisions.cwiseSqrt();
  }
  const Index d = precisions.cols();
  Matrix<double> whiteners(precisions.rows(), d);
  for (Index first = 0; first < precisions.rows(); first += d) {
    // With its order reversed, the Cholesky factor of a precision is that of the wanted side.
    Matrix<double> root = precisions.middleRows(first, d).reverse();
    // A given precision is mostly a computed inverse, so it gets 1e4 times the usual allowance.
    require_symmetric<double>("precisions_init",
                              MatrixView<double>(precisions).slice(first, first + d),
                              1e4 * root.cwiseAbs().maxCoeff(), context);
    if (!eliminate_symmetric({root.data(), d, d}, d, context))
      fail("precisions_init must be positive definite.");
    for (Index i = 0; i < d; ++i) std::fill_n(&root(i, 0), i, 0);
    whiteners.middleRows(first, d) = root.reverse();
  }
  return whiteners;
}

Matrix<double> covariances_of(const Mixture& model, const Context& context) {
  if (!has_matrices(model.covariance_type)) return model.whiteners.cwiseAbs2().cwiseInverse();
  const Index d = model.whiteners.cols();
  Matrix<double> covariances(model.whiteners.rows(), d);
  for (Index first = 0; first < covariances.rows(); first += d) {
    const Matrix<double> root = dual_rows(model.whiteners.middleRows(first, d), context);
    covariances.middleRows(first, d) = multiply<double>(transposed(root), root, context);
  }
  return covariances;
}

void require_mixture_options(Index n, Index d, const GaussianMixtureOptions& options,
                             const Context& context) {
  const Index k = options.n_components;
  if (n < 2) fail("X has n_samples = ", n, ", but a mixture needs at least 2.");
  require_in_range("n_components", k, 1, n, message("n_samples = ", n));
  require_not_negative("tol", options.tolerance);
  require_in_range("max_iter", options.max_iterations, 0, PTRDIFF_MAX);
  require_not_negative("reg_covar", options.reg_covar);
  require_in_range("n_init", options.n_init, 1, PTRDIFF_MAX);
  const double matrix = has_matrices(options.covariance_type) ? static_cast<double>(d) : 1;
  require_memory(64 * static_cast<double>(k) * static_cast<double>(d) * matrix, "The mixture",
                 "Use covariance_type='diag', or lower n_components.");
  const auto require_part = [&](const char* name, MatrixView<double> part, CovarianceShape shape) {
    if (part.rows() * part.cols() == 0) return;
    if (part.rows() != shape.rows || part.cols() != shape.cols)
      fail(name, " has the wrong shape for ", k, " components of ", d, " features: it must be ",
           shape.rows, " x ", shape.cols, ", but is ", part.rows(), " x ", part.cols(), ".");
    require_valid<double>(name, part, Entries::finite, context);
  };
  const Vector<double>& weights = options.initial_weights;
  require_part("weights_init", {weights.data(), weights.size(), 1}, {k, 1});
  require_part("means_init", options.initial_means, {k, d});
  require_part("precisions_init", options.initial_precisions,
               covariance_shape(options.covariance_type, k, d));
  // Weights in float sum to 1 only within their rounding.
  if (weights.size() > 0 && (weights.minCoeff() < 0 || std::abs(weights.sum() - 1) > 1e-5)) {
    fail("weights_init must not be negative, and must add up to 1.");
  }
}

// Hands the E step of each block of rows to use(first row, responsibilities, log-densities).
template <Real T>
void for_each_expectation(
    const Mixture& model, const Samples<T>& x, const Context& context,
    const std::function<void(Index, const Matrix<double>&, const Vector<double>&)>& use) {
  require_mixture(model);
  require_valid("X", x, Entries::finite, context);
  require_columns("X", x.cols(), model.means.cols(), "feature");
  const Responsibilities expect = expectation(model);
  const BlockReader reader = block_reader(x);
  parallel_for(context, {x.rows(), round_up(chunk_for(model.whiteners.size()), kMixtureRows)},
               [&](Chunk rows) {
                 Matrix<double> shares;
                 Vector<double> densities;
                 for_each_step(rows, kMixtureRows, [&](Index first, Index count) {
                   expect(first, reader.take(first, count), shares, densities);
                   use(first, shares, densities);
                 });
               });
}

// `draw` gives a start, and `step` is one step of EM.
MixtureStep best_mixture(const std::function<Mixture(Random&)>& draw,
                         const std::function<MixtureStep(const Mixture&)>& step,
                         const GaussianMixtureOptions& options, bool prefer_whole,
                         const Context& context) {
  const bool given = options.initial_weights.size() > 0 && options.initial_means.size() > 0 &&
                     options.initial_precisions.size() > 0;
  Random random(options.seed);
  MixtureStep best;
  for (Index start = 0; start < (given ? 1 : options.n_init); ++start) {
    MixtureStep now{given ? Mixture() : draw(random), options.initial_bound};
    now.model.covariance_type = options.covariance_type;
    if (options.initial_weights.size() > 0) now.model.weights = options.initial_weights;
    if (options.initial_means.size() > 0) now.model.means = options.initial_means;
    if (options.initial_precisions.size() > 0)
      now.model.whiteners =
          whiteners_of(options.initial_precisions, options.covariance_type, context);
    if (options.initial_precisions.size() > 0 && options.max_iterations == 0)
      now.model.covariances = covariances_of(now.model, context);
    std::vector<double> bounds;
    while (!now.model.converged && std::ssize(bounds) < options.max_iterations) {
      MixtureStep next = step(now.model);
      next.model.converged = std::abs(next.bound - now.bound) < options.tolerance;
      now = std::move(next);
      bounds.push_back(now.bound);
      report(context, "EM", std::ssize(bounds), options.max_iterations);
    }
    now.model.lower_bounds = std::move(bounds);
    // Two starts often find the same components in another order, and the first is kept.
    const auto merit = [&](const MixtureStep& fit, double margin) {
      return std::pair(prefer_whole && fit.collapsed == 0, fit.bound + margin);
    };
    if (start == 0 || merit(now, 0) > merit(best, kTiedShare<double>)) best = std::move(now);
  }
  report(context, "EM", 1, 1);
  return best;
}

void warn_of_poor_mixture(const MixtureStep& fit, Index rows, const GaussianMixtureOptions& options,
                          const Context& context) {
  if (fit.collapsed > 0) {
    warn(context, WarningKind::not_converged, fit.collapsed, " of the ", options.n_components,
         " components collapsed onto too few distinct points for a covariance, so reg_covar "
         "decides their density. Lower n_components.");
  }
  if (options.n_components > 1) {
    std::vector<Index> sizes;
    for (const double weight : fit.model.weights)
      sizes.push_back(std::llround(weight * static_cast<double>(rows)));
    warn_if_one_cluster(std::move(sizes), rows,
                        "A few far rows have probably taken the other components. Remove them (see "
                        "OutlierDetector), take the logarithm of skewed columns, or raise "
                        "n_components.",
                        context);
  }
  if (!fit.model.converged && options.max_iterations > 0)
    warn_unconverged(context, "GaussianMixture", options.max_iterations);
}

}  // namespace

template <Real T>
MixtureSource<T> mixture_source(const Samples<T>& x, const Context& context) {
  return {kmeans_source(x, {}, context),
          [x, &context](const auto&... asked) { return starting_sums(x, 0, asked..., context); },
          [rows = block_reader(x), &context](const auto&... asked) {
            return expected_sums(rows, asked..., context);
          }};
}

template <Real T>
MixtureStep fit_mixture(const MixtureSource<T>& source, const GaussianMixtureOptions& options,
                        bool prefer_whole, const Context& context) {
  const auto step = [&](const Mixture& model) {
    const auto sums_about = [&](const Matrix<double>& origins) {
      return source.expected_sums(model, origins);
    };
    return maximization(source.clustering.rows, sums_about, model.means, options.covariance_type,
                        options.reg_covar, context);
  };
  return best_mixture(
      [&](Random& random) { return drawn_mixture(source, options, random, context); }, step,
      options, prefer_whole, context);
}

template <Real T>
GaussianMixtureModel<T> fit_gaussian_mixture(const MixtureSource<T>& source,
                                             const GaussianMixtureOptions& options,
                                             const Context& context) {
  require_mixture_options(source.clustering.rows, source.clustering.moments.mean.size(), options,
                          context);
  MixtureStep fit = fit_mixture(source, options, /*prefer_whole=*/false, context);
  warn_of_poor_mixture(fit, source.clustering.rows, options, context);
  return {std::move(fit.model)};
}

}  // namespace detail

using namespace detail;

template <class T>
GaussianMixtureModel<T> gaussian_mixture(const Samples<T>& x, const GaussianMixtureOptions& options,
                                         const Context& context) {
  return fit_gaussian_mixture(mixture_source(x, context), options, context);
}

template <class T>
std::vector<Index> predict(const GaussianMixtureModel<T>& model,
                           const std::type_identity_t<Samples<T>>& x, const Context& context) {
  std::vector<Index> labels(std::max<Index>(0, x.rows()));
  for_each_expectation(
      model, x, context,
      [&](Index first, const Matrix<double>& shares, const Vector<double>& densities) {
        for (Index i = 0; i < densities.size(); ++i) shares.col(i).maxCoeff(&labels[first + i]);
      });
  return labels;
}

template <class T>
Matrix<T> responsibilities(const GaussianMixtureModel<T>& model,
                           const std::type_identity_t<Samples<T>>& x, const Context& context) {
  Matrix<T> result =
      allocate_matrix<T>(std::max<Index>(0, x.rows()), model.means.rows(), "The probabilities");
  for_each_expectation(
      model, x, context,
      [&](Index first, const Matrix<double>& shares, const Vector<double>& densities) {
        result.middleRows(first, densities.size()) =
            shares.leftCols(densities.size()).transpose().cast<T>();
      });
  return result;
}

template <class T>
Vector<double> log_likelihood(const GaussianMixtureModel<T>& model,
                              const std::type_identity_t<Samples<T>>& x, const Context& context) {
  Vector<double> result(std::max<Index>(0, x.rows()));
  for_each_expectation(model, x, context,
                       [&](Index first, const Matrix<double>&, const Vector<double>& densities) {
                         result.segment(first, densities.size()) = densities;
                       });
  return result;
}

Index parameter_count(const Mixture& model) {
  const Index k = model.means.rows(), d = model.means.cols();
  const auto [rows, cols] = covariance_shape(model.covariance_type, k, d);
  return k - 1 + k * d + (has_matrices(model.covariance_type) ? rows * (d + 1) / 2 : rows * cols);
}

MixtureDraws sample(const Mixture& model, Index count, std::uint64_t seed, const Context& context) {
  require_mixture(model);
  require_in_range("n_samples", count, 1, PTRDIFF_MAX);
  const Index k = model.means.rows(), d = model.means.cols();
  MixtureDraws draws{allocate_matrix<double>(count, d, "The sample", "Lower n_samples."),
                     std::vector<Index>(count)};
  Random random(seed);
  for (Index& label : draws.labels) {
    double rest = random.uniform();
    while (label + 1 < k && (rest -= model.weights(label)) >= 0) ++label;
  }
  std::ranges::sort(draws.labels);
  for (Index i = 0; i < count; ++i) {
    const Index first = covariance_row(model, draws.labels[i]);
    auto row = draws.rows.row(i);
    // It solves whitener * row = white noise.
    for (Index j = 0; j < d; ++j) {
      row(j) =
          has_matrices(model.covariance_type)
              ? (random.normal() - model.whiteners.row(first + j).head(j).dot(row.head(j))) /
                    model.whiteners(first + j, j)
              : random.normal() / model.whiteners(first, std::min(j, model.whiteners.cols() - 1));
    }
    row += model.means.row(draws.labels[i]);
    if (i % 256 == 0) check_cancelled(context);
  }
  return draws;
}

void detail::describe(GaussianMixtureOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("covariance_type", options.covariance_type, kCovarianceWords);
  visit("tol", options.tolerance);
  visit("reg_covar", options.reg_covar);
  visit("max_iter", options.max_iterations);
  visit("n_init", options.n_init);
  visit("start", options.start, "kmeans k-means++ random random_from_data");
  visit("initial_weights", options.initial_weights);
  visit("initial_means", options.initial_means);
  visit("initial_precisions", options.initial_precisions);
  visit("initial_bound", options.initial_bound);
  visit("seed", options.seed);
}

void detail::describe(Mixture& model, Description& visit) {
  const Index c = model.means.rows();
  const auto [rows, cols] = covariance_shape(model.covariance_type, c, model.means.cols());
  visit("covariance_type", model.covariance_type, kCovarianceWords);
  visit("weights", model.weights, {c});
  visit("means", model.means);
  visit.report("covariances", model.covariances, {rows, cols});
  visit("whiteners", model.whiteners, {rows, cols});
  visit.report("lower_bounds", model.lower_bounds);
  visit("converged", model.converged);
}

template <class T>
ModelSummary detail::describe(GaussianMixtureModel<T>& model, Description& visit) {
  describe(static_cast<Mixture&>(model), visit);
  return summary<T>("GaussianMixtureModel", "GaussianMixture", model.means.cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(GaussianMixtureModel);
LOWDIM_INSTANTIATE(detail::mixture_source);
LOWDIM_INSTANTIATE(detail::fit_mixture);
LOWDIM_INSTANTIATE(detail::fit_gaussian_mixture);
LOWDIM_INSTANTIATE(gaussian_mixture);
LOWDIM_INSTANTIATE_PREDICT(GaussianMixtureModel);
LOWDIM_INSTANTIATE(responsibilities);
#define INSTANTIATE(T)                                                                      \
  template Vector<double> log_likelihood(const GaussianMixtureModel<T>&, const Samples<T>&, \
                                         const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
