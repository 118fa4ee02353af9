#pragma once

#include "kernels/kernel_rows.hpp"
#include "linalg/dense/decompositions.hpp"

// The landmark block A of a Nystrom completion, which is often singular.
namespace lowdim::detail {

// The pairs of A that rise above the rounding of kernel values of type T. Warns of negative ones.
template <Real T>
Spectrum significant_pairs(Matrix<double> block, const Context& context);

// W with W A W' = I on those pairs, one in each row.
Matrix<double> whitening(const Spectrum& pairs);

// A lower triangular W with W A W' = I; empty unless all the pairs of A are significant.
template <Real T>
Matrix<double> triangular_whitening(const Matrix<double>& block, const Context& context);

// A for references that were taken from x, in double whatever its type.
template <Real T>
Matrix<double> landmark_block(const Samples<T>& x, const KernelReferences<T>& references,
                              Origin origin, const Context& context);

}  // namespace lowdim::detail
