#pragma once

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// One step of the pivoted Cholesky factorisation K = F' F, for a pivot of the caller's choice. The
// first `rank` rows of `factor` are done; the next holds row `pivot` of K, and becomes a row of F.
// `residuals` is the diagonal of K - F' F, before and after, and is positive at the pivot before.
void pivoted_cholesky_step(Matrix<double>& factor, Index rank, Index pivot,
                           Vector<double>& residuals, const Context& context);

}  // namespace lowdim::detail
