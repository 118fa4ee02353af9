#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/supervised/linear_map.hpp"

namespace lowdim {

/// Set at most one of `threshold` and `n_features_to_select`. With neither, the number of columns
/// is the best of 20 for the cross-validated regression of y on the components.
struct BairPcaOptions {
  Index n_components = 2;
  std::optional<double> threshold = {};  ///< Keeps the columns whose scores reach it.
  std::optional<Index> n_features_to_select = {};
  Index folds = 5;
  std::uint64_t seed = 0;  ///< Draws the folds.
  EigenMethod eigen_solver = EigenMethod::automatic;
};

/// The components are orthonormal, and zero in the columns that were not kept.
template <Real T>
struct BairPcaModel : LinearMap<T> {
  /// In [0, 1], and 0 for a constant column: the magnitude of the correlation with y, as a root
  /// mean square if y has several columns. For classes the correlation ratio, which ranks as F
  /// does.
  Vector<double> scores;
  std::vector<Index> selected;  ///< The kept columns, the best first.
  Vector<double> variances;     ///< Along the components, with divisor n - 1.
};

/// PCA on the columns that are most related to y (Bair, Hastie, Paul and Tibshirani, 2006).
/// Cost: a pass over x, and `pca` on a copy of the kept columns; to cross-validate, 20 of those for
/// each fold.
/// @throws InvalidArgument for faulty x or options, one class or constant targets, or a threshold
/// that keeps fewer columns than components.
template <class T>
LOWDIM_API BairPcaModel<T> bair_pca(const Samples<T>& x, const Targets& y,
                                    const BairPcaOptions& options = {},
                                    const Context& context = {});
LOWDIM_ANY_INPUT(bair_pca)

LOWDIM_DESCRIBED(BairPcaOptions)
LOWDIM_SAVED_FOR_REALS(BairPcaModel)

}  // namespace lowdim
