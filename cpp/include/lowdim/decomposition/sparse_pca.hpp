#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim {

struct SparsePcaOptions {
  std::optional<Index> n_components = {};  ///< Unset: d.
  double alpha = 1;                        ///< The weight of the L1 penalty.
  /// If set, replaces the penalty: each component has at most this many features.
  std::optional<Index> n_nonzero = {};
  double ridge_alpha = 0.01;    ///< The shrinkage in `transform`.
  double tolerance = 1e-8;      ///< Stops when the objective gains less than this share.
  Index max_iterations = 1000;  ///< 0 keeps the start of the penalised form.
  /// A start for the penalised form, n x k and k x d; both or neither.
  Matrix<double> initial_scores = {};
  Matrix<double> initial_components = {};
  std::uint64_t seed = 0;
};

template <Real T>
struct SparsePcaModel {
  Vector<double> mean;
  Matrix<double>
      components;  ///< k x d. Each row has unit length or is zero; they are not orthogonal.
  Vector<double> variances;  ///< What each component adds to those before it.
  double ridge_alpha = 0;
  /// The objective after each step; with `n_nonzero`, half the squared error after each component.
  std::vector<double> errors;
  Index n_iterations = 0;
};

/// A local minimum of |Xc - U V|^2 / 2 + alpha sum |V| with columns of U no longer than 1 (Mairal,
/// Bach, Ponce and Sapiro, 2009), or the truncated power method (Yuan and Zhang, 2013).
/// Cost: a `pca`, then O(min(n, d) d k) a step. Warns of zero components, and if it runs out of
/// steps.
/// @throws InvalidArgument for faulty x or options, or a single row.
template <class T>
LOWDIM_API SparsePcaModel<T> sparse_pca(const Samples<T>& x, const SparsePcaOptions& options = {},
                                        const Context& context = {});
LOWDIM_ANY_INPUT(sparse_pca)

/// The ridge regression of each centred row on the components.
template <class T>
LOWDIM_API Matrix<T> transform(const SparsePcaModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

template <class T>
LOWDIM_API Matrix<T> inverse_transform(const SparsePcaModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> z,
                                       const Context& context = {});

LOWDIM_DESCRIBED(SparsePcaOptions)
LOWDIM_SAVED_FOR_REALS(SparsePcaModel)
LOWDIM_HAS_SHORTCUTS(SparsePcaModel)

}  // namespace lowdim
