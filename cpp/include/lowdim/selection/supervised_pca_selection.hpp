#pragma once

#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/kernels/target_kernel.hpp"
#include "lowdim/selection/selection.hpp"

namespace lowdim {

enum class LoadingPenalty {
  /// Bounds the L1 norm of each direction in turn (Witten, Tibshirani and Hastie, 2009). Each
  /// serves a contrast of the targets that is orthogonal to those before it.
  lasso,
  l21  ///< Penalises the norm of each column's loadings, so all directions share one support.
};

struct SupervisedPcaSelectionOptions {
  /// The sparsity is sought that keeps this many. Half of the columns if neither is set.
  std::optional<Index> n_features_to_select = {};
  /// In [0, 1]. It takes the L1 bound from sqrt(p) down to 1, or the l2,1 penalty from 0 up to the
  /// largest column norm of P. At least one column is kept.
  std::optional<double> sparsity = {};
  LoadingPenalty penalty = LoadingPenalty::lasso;
  /// At most the rank of P are used. If not set, as many as hold 95 % of its squares, but no more
  /// than the columns to select.
  std::optional<Index> n_components = {};
  TargetKernel target_kernel = {};
  double tolerance = 1e-8;  ///< On the change of a unit vector in one round.
  Index max_iterations = 1000;
};

/// The score of a column is the norm of its loadings.
struct SupervisedPcaSelection : Selection {
  /// One sparse direction among the standardised columns in each row, times its singular value.
  Matrix<double> loadings;
  double sparsity = 0;
  Index n_iterations = 0;  ///< The most that a direction took at that sparsity.
};

/// Keeps the columns that sparse supervised PCA uses (Sharifzadeh et al., 2017): those in the
/// sparse right singular vectors of P, where P'P = X' B X for the standardised x and the kernel B
/// on y. It sees linear dependence only, and keeps redundant copies.
/// Cost: a pass over x for classes, and then O(r p) for each round, direction and trial sparsity,
/// where r is the rank of B.
/// @throws InvalidArgument for faulty x or options, one class or constant targets.
template <class T>
LOWDIM_API SupervisedPcaSelection select_by_supervised_pca(
    const Samples<T>& x, const Targets& y, const SupervisedPcaSelectionOptions& options = {},
    const Context& context = {});
LOWDIM_ANY_INPUT(select_by_supervised_pca)

LOWDIM_DESCRIBED(SupervisedPcaSelectionOptions)
LOWDIM_SAVED(SupervisedPcaSelection)

}  // namespace lowdim
