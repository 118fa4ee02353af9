#pragma once

#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/shortcuts.hpp"
#include "lowdim/decomposition/latent_gaussian.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct ProbabilisticPcaOptions {
  Index n_components = 2;
  double tolerance = 1e-6;  ///< EM stops when the log-likelihood gains less than this for each row.
  Index max_iterations = 1000;
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< With gaps, for the start of EM.
};

/// The noise is the same in every column, and the loadings are orthogonal.
template <Real T>
struct ProbabilisticPcaModel : LatentGaussian {
  Matrix<double> components;            ///< The directions of the loadings; orthonormal.
  std::vector<double> log_likelihoods;  ///< Of all the rows, after each step.
};

/// The maximum-likelihood fit of Tipping and Bishop (1999): in closed form at the cost of `pca`, or
/// by EM at O(n d k^2) a step where dense rows have NaN for missing entries.
/// Warns of components that do not rise above the noise, and if EM runs out of steps.
/// @throws InvalidArgument for faulty x or options, or a column with no entry.
template <class T>
LOWDIM_API ProbabilisticPcaModel<T> probabilistic_pca(const Samples<T>& x,
                                                      const ProbabilisticPcaOptions& options = {},
                                                      const Context& context = {});
LOWDIM_ANY_INPUT(probabilistic_pca)

/// The expected latent coordinates of rows, which may have gaps.
template <class T>
LOWDIM_API Matrix<T> transform(const ProbabilisticPcaModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// The expected rows at these coordinates.
template <class T>
LOWDIM_API Matrix<T> inverse_transform(const ProbabilisticPcaModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> z,
                                       const Context& context = {});

LOWDIM_DESCRIBED(ProbabilisticPcaOptions)
LOWDIM_SAVED_FOR_REALS(ProbabilisticPcaModel)
LOWDIM_HAS_SHORTCUTS(ProbabilisticPcaModel)

}  // namespace lowdim
