#pragma once

#include "core/random.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

// Sets of vectors, one in each row.
namespace lowdim::detail {

// Removes from x its parts along the orthonormal rows of `basis`.
void project_out(MatrixView<double> basis, Matrix<double>& x, const Context& context);

// Makes the rows of x orthonormal, in order, and orthogonal to `basis`. A row that depends on the
// earlier ones becomes a random direction. Together they may not outnumber the columns.
void orthonormalize(MatrixView<double> basis, Matrix<double>& x, Random& random,
                    const Context& context);

struct Quotients {
  Vector<double> values;
  Vector<double> residuals;
};
// v'Av and |Av - (v'Av) v| for unit vectors v and their images Av.
Quotients rayleigh_quotients(const Matrix<double>& vectors, Matrix<double> images);

void append_rows(Matrix<double>& x, const Matrix<double>& more);

// For each row, the factor 1 or -1 that makes its first entry of the largest magnitude positive.
// Magnitudes that differ by the rounding of T count as equal.
template <Real T>
Vector<double> conventional_signs(const Matrix<double>& x) {
  // That allows for the error of an iterative solver too, by a rule of thumb.
  constexpr double kTie = std::same_as<T, float> ? 1e-4 : 1e-7;
  Vector<double> signs(x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    const double large = (1 - kTie) * x.row(i).cwiseAbs().maxCoeff();
    Index j = 0;
    while (std::abs(x(i, j)) < large) ++j;
    signs(i) = x(i, j) < 0 ? -1 : 1;
  }
  return signs;
}

template <Real T>
void fix_signs(Matrix<double>& x) {
  x = conventional_signs<T>(x).asDiagonal() * x;
}

}  // namespace lowdim::detail
