#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/shortcuts.hpp"
#include "lowdim/decomposition/latent_gaussian.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

enum class Rotation { none, varimax, quartimax };

struct FactorAnalysisOptions {
  std::optional<Index> n_components = {};  ///< Unset: d. With 0 the columns are independent.
  double tolerance = 1e-2;  ///< Stops when the log-likelihood of all the rows gains less than this.
  Index max_iterations = 1000;
  /// Empty: all ones, or the variances of the columns if they differ more than 25-fold.
  Vector<double> initial_noise = {};
  Rotation rotation = Rotation::none;
  std::uint64_t seed = 0;
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< For the loadings in each step.
};

template <Real T>
struct FactorAnalysisModel : LatentGaussian {
  std::vector<double> log_likelihoods;  ///< Of all the rows, after each step.
};

/// Maximum-likelihood factors, with a noise variance for each column. That is at least 1e-9 of the
/// column's variance. The loadings are determined, up to rotation, only if (d - k)^2 >= d + k.
/// Cost: O(n d^2) once and O(d^2 k) a step; for wide or large sparse x, O(n d k) a step.
/// Warns if it runs out of steps.
/// @throws InvalidArgument for faulty x or options, or a single row.
template <class T>
LOWDIM_API FactorAnalysisModel<T> factor_analysis(const Samples<T>& x,
                                                  const FactorAnalysisOptions& options = {},
                                                  const Context& context = {});
LOWDIM_ANY_INPUT(factor_analysis)

/// The expected factors of any rows.
template <class T>
LOWDIM_API Matrix<T> transform(const FactorAnalysisModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// The expected rows with these factors.
template <class T>
LOWDIM_API Matrix<T> inverse_transform(const FactorAnalysisModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> z,
                                       const Context& context = {});

LOWDIM_DESCRIBED(FactorAnalysisOptions)
LOWDIM_SAVED_FOR_REALS(FactorAnalysisModel)
LOWDIM_HAS_SHORTCUTS(FactorAnalysisModel)

}  // namespace lowdim
