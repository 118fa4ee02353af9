#pragma once

#include "lowdim/core/context.hpp"
#include "lowdim/core/csr.hpp"
#include "lowdim/linalg/linear_operator.hpp"

namespace lowdim::detail {

// A stand-in for the inverse of a semidefinite m that would fill in: a polynomial in m that falls
// steeply over the k lowest eigenvalues beyond `null_vector`, and stays within 1 over the rest, up
// to `norm`. Like a solve, it takes a block for the price of one vector. Empty if those eigenvalues
// lie too low or too high for that to pay. It refers to its arguments.
LinearOperator::Product lowpass_filter(CsrView<double> m, double norm,
                                       const Matrix<double>& null_vector, Index k,
                                       const Context& context);

}  // namespace lowdim::detail
