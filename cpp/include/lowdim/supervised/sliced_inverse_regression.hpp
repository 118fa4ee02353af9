#pragma once

#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/supervised/linear_map.hpp"

namespace lowdim {

struct SlicedInverseRegressionOptions {
  std::optional<Index> n_components = {};  ///< At most min(slices - 1, p), which is the default.
  Index n_slices = 10;       ///< For real targets; at least 2. Ties, or few rows, may leave fewer.
  double shrinkage = 0;      ///< Of the covariance within the slices, as in discriminant analysis.
  bool ledoit_wolf = false;  ///< Estimate the shrinkage instead.
  EigenMethod eigen_solver = EigenMethod::automatic;
};

template <Real T>
struct SlicedInverseRegressionModel : LinearMap<T> {
  /// For each component, the share of its variance that lies between the slices.
  Vector<double> eigenvalues;
  Index n_slices = 0;
};

/// Sliced inverse regression (Li, 1991): the solutions of Sb w = lambda St w, with w' St w = 1, for
/// slices of the rows by a real y, or for its classes. It cannot see a link that is symmetric about
/// the mean. Cost: O(n p s) with s = min(n, p); memory O(p s).
/// Warns if the slices' means span fewer directions than are asked for; the others are zero.
/// @throws InvalidArgument for faulty x, y or options, a constant y, or several columns of y.
template <class T>
LOWDIM_API SlicedInverseRegressionModel<T> sliced_inverse_regression(
    const Samples<T>& x, const Targets& y, const SlicedInverseRegressionOptions& options = {},
    const Context& context = {});
LOWDIM_ANY_INPUT(sliced_inverse_regression)

LOWDIM_DESCRIBED(SlicedInverseRegressionOptions)
LOWDIM_SAVED_FOR_REALS(SlicedInverseRegressionModel)

}  // namespace lowdim
