#pragma once

#include "linalg/dense.hpp"
#include "lowdim/linalg/svds.hpp"

namespace lowdim::detail {

// The solver behind `svds`, in double, with resolved options, and with signs as they fall.
ThinSvd singular_triplets(const LinearOperator& a, Index k, const SvdsOptions& options,
                          const Context& context);

}  // namespace lowdim::detail
