#pragma once

#include "core/random.hpp"
#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/linear_operator.hpp"

// Ritz pairs: the best approximations to eigenpairs that a subspace holds.
namespace lowdim::detail {

// The k pairs with the largest keys, in that order.
Spectrum leading_pairs(const Spectrum& pairs, Index k, const Vector<double>& keys);

struct RitzPairs : Spectrum {
  Vector<double> residuals;
};

// The Ritz pairs in the orthonormal rows of `basis`, which then moves on by a step of the power
// method.
RitzPairs power_step(const LinearOperator::Product& apply, Matrix<double>& basis, Random& random,
                     const Context& context);

}  // namespace lowdim::detail
