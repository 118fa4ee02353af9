#pragma once

#include "core/random.hpp"
#include "linalg/dense.hpp"
#include "lowdim/linalg/linear_operator.hpp"

namespace lowdim::detail {

struct BlockRun {
  Index count = 1;
  bool by_magnitude = false;
  double tolerance = 0;     // A residual passes if it is below this times the eigenvalue,
  double rounding = 0;      // or below this times the larger of the operator's norm
  double assumed_norm = 0;  // and this.
};

struct BlockResult {
  Spectrum pairs;  // Empty if the space is too small for a block.
  bool converged = false;
};

// Rayleigh-Ritz on a Krylov space that grows by a block of vectors at a time, orthogonal to
// `locked`, for a bounded number of steps. The block is wider than `count`, so it sees every copy
// of a repeated eigenvalue, and the residuals come from real products.
BlockResult run_block_krylov(const LinearOperator& op, MatrixView<double> locked,
                             const BlockRun& run, Random& random, const Context& context);

// The k pairs with the largest keys, in that order.
Spectrum leading_pairs(const Spectrum& pairs, Index k, const Vector<double>& keys);

}  // namespace lowdim::detail
