#pragma once

#include "core/random.hpp"
#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/linear_operator.hpp"

namespace lowdim::detail {

// An inverse resolves the values down to this share of its largest; the rest need another run.
inline constexpr double kResolved = 1e-4;

struct BlockRun {
  Index count = 1;
  bool inverse = false;     // Then values count by magnitude, and fewer may come back.
  double tolerance = 0;     // A residual passes if it is below this times the eigenvalue,
  double rounding = 0;      // or below this times the larger of the operator's norm
  double assumed_norm = 0;  // and this.
};

struct BlockResult {
  Spectrum pairs;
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
