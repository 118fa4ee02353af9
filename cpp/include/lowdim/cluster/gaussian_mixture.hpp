#pragma once

#include <cstdint>
#include <limits>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim {

/// With the shape of the array that holds the covariances.
enum class CovarianceType {
  full,      ///< k d x d: one matrix below the other.
  tied,      ///< d x d, shared by all.
  diagonal,  ///< k x d.
  spherical  ///< k x 1.
};

/// Where the first responsibilities come from.
enum class MixtureStart {
  kmeans,     ///< Its clusters.
  plus_plus,  ///< One row each, drawn by k-means++.
  random,     ///< Random numbers.
  rows        ///< One random row each.
};

struct GaussianMixtureOptions {
  Index n_components = 1;
  CovarianceType covariance_type = CovarianceType::full;
  double tolerance = 1e-3;     ///< Stops when the mean log-likelihood changes by less.
  double reg_covar = 1e-6;     ///< Added to every variance.
  Index max_iterations = 100;  ///< 0 keeps the start.
  Index n_init = 1;
  MixtureStart start = MixtureStart::kmeans;
  /// Each of these three, if not empty, replaces its part of the start.
  Vector<double> initial_weights = {};
  Matrix<double> initial_means = {};
  Matrix<double> initial_precisions = {};
  /// The last of the `lower_bounds`, to go on from an earlier fit.
  double initial_bound = -std::numeric_limits<double>::infinity();
  std::uint64_t seed = 0;
};

struct Mixture {
  CovarianceType covariance_type = CovarianceType::full;
  Vector<double> weights;
  Matrix<double> means;
  Matrix<double> covariances;
  Matrix<double> whiteners;  ///< Shaped alike: the inverses of their lower Cholesky factors.
  std::vector<double> lower_bounds;  ///< The mean log-likelihood before each step.
  bool converged = false;
};

template <Real T>
struct GaussianMixtureModel : Mixture {};

/// A mixture of normal distributions by EM (Dempster, Laird and Rubin, 1977), in double and with no
/// copy of x. Cost of a step: O(n k d^2), or O(n k d) for the last two types.
/// Warns of components that collapse, and if it runs out of steps.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API GaussianMixtureModel<T> gaussian_mixture(const Samples<T>& x,
                                                    const GaussianMixtureOptions& options = {},
                                                    const Context& context = {});
LOWDIM_ANY_INPUT(gaussian_mixture)

/// The most probable component of each row.
template <class T>
LOWDIM_API std::vector<Index> predict(const GaussianMixtureModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

/// The probability of each component for each row.
template <class T>
LOWDIM_API Matrix<T> responsibilities(const GaussianMixtureModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});
LOWDIM_ANY_INPUT(responsibilities)

/// The log-density of each row.
template <class T>
LOWDIM_API Vector<double> log_likelihood(const GaussianMixtureModel<T>& model,
                                         const std::type_identity_t<Samples<T>>& x,
                                         const Context& context = {});
LOWDIM_ANY_INPUT_AS(log_likelihood, GaussianMixtureModel<T>, Samples<T>, Context)

/// The number of free parameters q, for BIC = q log n - 2 LL and AIC = 2 q - 2 LL.
LOWDIM_API Index parameter_count(const Mixture& model);

struct MixtureDraws {
  Matrix<double> rows;
  std::vector<Index> labels;  ///< Ascending.
};

LOWDIM_API MixtureDraws sample(const Mixture& model, Index count, std::uint64_t seed = 0,
                               const Context& context = {});

LOWDIM_DESCRIBED(GaussianMixtureOptions)
LOWDIM_DESCRIBED(Mixture)
LOWDIM_SAVED_FOR_REALS(GaussianMixtureModel)
LOWDIM_HAS_SHORTCUTS(GaussianMixtureModel)

}  // namespace lowdim
