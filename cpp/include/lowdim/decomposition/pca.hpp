#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/shortcuts.hpp"
#include "lowdim/decomposition/latent_gaussian.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

/// With s the lesser of n and d. None of them makes a centred or dense copy of the rows.
enum class PcaSolver {
  automatic,   ///< The cheapest of the next four that resolves all the variances asked for.
  covariance,  ///< O(n d^2 + d^3). Variances below about 1e-14 of the largest come out as zero.
  svd,         ///< O(n d s), by reflections. The most accurate.
  dual,        ///< O(n^2 d + n^3), from the inner products of the rows.
  lanczos,     ///< A few products with the data for each component.
  power,       ///< The power method on a block of k + 10 vectors.
  em           ///< Expectation-maximisation (Roweis, 1998) on such a block.
};

struct PcaOptions {
  /// Set at most one of these three; with none, all min(n, d) components are kept.
  std::optional<Index> n_components = {};  ///< 0 leaves a model of noise alone.
  std::optional<double> variance = {};     ///< Keep the fewest that explain this share, in (0, 1].
  bool mle = false;                        ///< Keep the most probable number (Minka, 2000).
  bool whiten = false;                     ///< Give the coordinates unit variance.
  bool standardize = false;                ///< Divide each column by its standard deviation first.
  PcaSolver solver = PcaSolver::automatic;
  double tolerance = 0;         ///< For the last three solvers; 0 asks for the type's precision.
  Index max_iterations = 1000;  ///< Steps of `power` and `em`; restarts of `lanczos`.
  std::uint64_t seed = 0;
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< Not for `svd`, `power` and `em`.
};

struct PrincipalComponents {
  Vector<double> mean;
  Vector<double> scale;       ///< What each column is divided by; empty unless standardised.
  Matrix<double> components;  ///< k x d, orthonormal. A row's first largest entry is positive.
  Vector<double> variances;   ///< Descending, with the divisor n - 1.
  double total_variance = 0;
  double noise_variance = 0;  ///< The mean of the min(n, d) - k variances that are left out.
  Index n_samples = 0;
  Index rank = 0;  ///< The components after so many hold only rounding, and whiten to zero.
  bool whiten = false;
  PcaSolver solver = PcaSolver::automatic;  ///< The one that was used.
  Index n_iterations = 1;
};

template <Real T>
struct PcaModel : PrincipalComponents {};

/// Principal component analysis. Sparse rows are centred implicitly.
/// Warns if components that are to be whitened hold only rounding, or `power` or `em` run out.
/// @throws InvalidArgument for faulty x or options, or a single row.
template <class T>
LOWDIM_API PcaModel<T> pca(const Samples<T>& x, const PcaOptions& options = {},
                           const Context& context = {});
LOWDIM_ANY_INPUT(pca)

/// The coordinates of any rows. Cost for each: O(d k).
template <class T>
LOWDIM_API Matrix<T> transform(const PcaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// The rows that have these coordinates.
template <class T>
LOWDIM_API Matrix<T> inverse_transform(const PcaModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> z,
                                       const Context& context = {});

/// Moves each row to the nearest point in the model's subspace.
template <class T>
LOWDIM_API Matrix<T> denoise(const PcaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                             const Context& context = {});
LOWDIM_ANY_INPUT(denoise)

/// Each column's share of the variance that the model retains.
LOWDIM_API Vector<double> feature_importances(const PrincipalComponents& model);

/// The normal distribution with the model's variances, and `noise_variance` in all other
/// directions.
/// @throws InvalidArgument if it is singular.
LOWDIM_API LatentGaussian latent_gaussian(const PrincipalComponents& model);

/// Its covariance matrix, singular or not.
LOWDIM_API Matrix<double> covariance(const PrincipalComponents& model, const Context& context = {});

LOWDIM_DESCRIBED(PcaOptions)
LOWDIM_DESCRIBED(PrincipalComponents)
LOWDIM_SAVED_FOR_REALS(PcaModel)
LOWDIM_HAS_SHORTCUTS(PcaModel)

}  // namespace lowdim
