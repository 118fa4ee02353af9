#pragma once

#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim {

/// The map z = (x - mean) components'. The linear models of this room derive from it.
template <Real T>
struct LinearMap {
  Vector<double> mean;        ///< One entry for each of the p features.
  Matrix<double> components;  ///< d x p, with one direction in each row.
};

/// Maps rows (n x p) to n x d, in O(n p d). Sparse rows stay sparse.
/// @throws InvalidArgument if x is not finite, or has another width than the fitted rows.
template <class T>
LOWDIM_API Matrix<T> transform(const LinearMap<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_HAS_SHORTCUTS(LinearMap)

}  // namespace lowdim
