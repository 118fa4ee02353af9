#pragma once

#include "core/random.hpp"
#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/linear_operator.hpp"

namespace lowdim::detail {

struct BlockRun {
  Index count = 1;
  // With 0, the block is wider than `count` and the basis is filled once. Otherwise the block is
  // narrow and the basis is filled up to this many times, which needs an operator of the form A'A.
  Index max_cycles = 0;
  bool inverse = false;  // Then values count by magnitude, and fewer may come back.
  double tolerance = 0;  // The residual that is sought, relative to each eigenvalue.
  // The error of a product, and the asymmetry that the products may show. Both are relative to the
  // larger of the operator's norm and `assumed_norm`.
  double rounding = 0;
  double asymmetry = 0;
  double assumed_norm = 0;
};

struct BlockResult {
  Spectrum pairs;  // Unless converged: the best so far from a wide block, and none from a narrow.
  bool converged = false;
};

// The largest pairs of a symmetric operator, orthogonal to the rows of `locked`. Methods do not
// call this, but `largest_eigenpairs`.
BlockResult block_lanczos(const LinearOperator& op, MatrixView<double> locked, const BlockRun& run,
                          Random& random, const Context& context);

}  // namespace lowdim::detail
