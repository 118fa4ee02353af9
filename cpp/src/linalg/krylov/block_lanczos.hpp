#pragma once

#include "core/random.hpp"
#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/eigsh.hpp"

// Leading pairs of positive semidefinite operators, by blocks of vectors.
namespace lowdim::detail {

// Lanczos on eight vectors at a time with thick restarts, for an operator of norm about 1. It
// returns no pairs where it cannot vouch for them: an eigenvalue that fills the block may have more
// copies, and one far below the largest drowns in rounding.
Spectrum run_block_lanczos(const LinearOperator& op, Index k, const EigenOptions& options,
                           const Context& context);

// The k largest pairs of such a matrix: by that where k is small, and otherwise by LAPACK.
Spectrum semidefinite_eigenpairs(Matrix<double> a, Index k, double tolerance,
                                 const Context& context);

struct RitzPairs : Spectrum {
  Vector<double> residuals;
};

// The Ritz pairs in the orthonormal rows of `basis`, which then moves on by a step of the power
// method.
RitzPairs power_step(const LinearOperator::Product& apply, Matrix<double>& basis, Random& random,
                     const Context& context);

}  // namespace lowdim::detail
