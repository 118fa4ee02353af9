#pragma once

#include "linalg/operators/symmetric_product.simd.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/linalg/linear_operator.hpp"

// Matrices as operators. Each refers to its arguments, which must outlive it, and sums in double.
namespace lowdim::detail {

using simd::Entry;

// Reads the lower triangle only, once for every simd::kBlock vectors.
template <Real T>
LinearOperator symmetric_operator(MatrixView<T> a, Entry entry, const Context& context);

// a, less `mean` in every row if that is not empty.
template <Real T>
LinearOperator dense_operator(MatrixView<T> a, Vector<double> mean, const Context& context);

template <Real T>
LinearOperator sparse_operator(CsrView<T> a, const Context& context);

// A caller's operator, with the shape and the finiteness of each product checked.
LinearOperator checked_operator(const LinearOperator& a, const Context& context);

// The products with the unit vectors, in rows: the matrix A'.
Matrix<double> materialize(const LinearOperator& a);

// Weighted, if there are weights.
template <Real T>
Vector<double> column_means(MatrixView<T> x, const Context& context,
                            const Vector<double>& weights = {});

}  // namespace lowdim::detail
