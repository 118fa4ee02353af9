#pragma once

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

// Dense decompositions, by LAPACK or else by Eigen. Inside linalg, vectors are rows.
namespace lowdim::detail {

struct Spectrum {
  Vector<double> values;
  Matrix<double> vectors;
};

// The k largest pairs of a symmetric matrix, descending.
Spectrum dense_eigenpairs(Matrix<double> a, Index k, const Context& context);

// The same for one of very many small matrices, on the calling thread and into reused memory.
void small_eigenpairs(const Matrix<double>& a, Index k, Spectrum& result);

// What that uses up to this size: Jacobi's rotations, which allocate nothing.
inline constexpr Index kTiny = 4;
void tiny_eigenpairs(const Matrix<double>& matrix, Index k, Spectrum& result);

// All eigenvalues, descending.
Vector<double> dense_eigenvalues(Matrix<double> a, const Context& context);

// a = left' diag(values) right, for a with no more rows than columns; values descend.
struct ThinSvd {
  Matrix<double> left;
  Vector<double> values;
  Matrix<double> right;
};
ThinSvd thin_svd(Matrix<double> a, const Context& context);

// The matrix with orthonormal rows that is nearest to a, which has the same shape.
Matrix<double> polar_factor(Matrix<double> a, const Context& context);

// pinv(a)', of the same shape.
Matrix<double> dual_rows(Matrix<double> a, const Context& context);

// Makes the square, lower triangular L that of L L' + a a', by reflections. Destroys a.
void extend_root(Matrix<double>& lower, Matrix<double>& a);

}  // namespace lowdim::detail
