#pragma once

#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/svds.hpp"

namespace lowdim::detail {

// A product with one vector of a dense matrix is bound by memory, and so slow for its arithmetic
// that forming A'A outright is faster up to a large size.
SvdsOptions suited_to_dense(SvdsOptions options, Index rows, Index cols, Index k);

// `thin_svd`, but much faster where the rows are long and nearly orthogonal, as the images of Ritz
// vectors are.
ThinSvd svd_of_images(Matrix<double> images, const Context& context);

// The solver behind `svds`, in double, with resolved options, and with signs as they fall.
ThinSvd singular_triplets(const LinearOperator& a, Index k, const SvdsOptions& options,
                          const Context& context);

}  // namespace lowdim::detail
