#pragma once

#include <cstdint>
#include <span>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

// Gaussian elimination of the leading variables of a dense matrix, in place. It leaves their
// columns of the factor, and the Schur complement of the others.
namespace lowdim::detail {

struct ColumnMajor {
  double* data;
  Index size;
  Index stride;

  double& operator()(Index i, Index j) const { return data[j * stride + i]; }
};

// Uses the lower triangle only. False if the matrix is not positive definite.
bool eliminate_symmetric(const ColumnMajor& a, Index pivots, const Context& context);

// L has a unit diagonal. Pivots come from the first `candidates` rows and columns, which are
// swapped together with their labels; one that is too small for its column is left uneliminated.
// Returns how many were eliminated.
Index eliminate_with_pivoting(const ColumnMajor& a, Index candidates, std::span<std::int32_t> rows,
                              std::span<std::int32_t> cols, const Context& context);

// For a square matrix that is far from singular.
bool has_negative_determinant(Matrix<double> a, const Context& context);

// Overwrites b with the solution of a x = b, and destroys a, of which it reads the upper triangle.
// False if a is not positive definite.
bool solve_positive(Matrix<double>& a, Matrix<double>& b, const Context& context);

// inv(L) for a = L L'; empty if a is not positive definite.
Matrix<double> inverse_cholesky(Matrix<double> a, const Context& context);

}  // namespace lowdim::detail
