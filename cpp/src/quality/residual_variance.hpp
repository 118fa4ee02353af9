#pragma once

#include <span>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// Entry c is 1 - r^2 between the given distances and those in the first c + 1 columns of the
// embedding. Row i of `distances` belongs to point landmarks[i], or to point i if there are none.
template <Real T>
Vector<double> residual_variances(MatrixView<T> distances, std::span<const Index> landmarks,
                                  MatrixView<T> embedding, const Context& context);

}  // namespace lowdim::detail
