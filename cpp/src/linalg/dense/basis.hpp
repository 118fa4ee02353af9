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
Vector<double> conventional_signs(const Matrix<double>& x);

template <Real T>
void fix_signs(Matrix<double>& x);

}  // namespace lowdim::detail
