#include "linalg/dense/basis.hpp"

#include <algorithm>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "linalg/dense/product.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// Gram-Schmidt on rows that had unit length. Returns the least length that any of them kept.
double orthonormalize_few(Matrix<double>& x, Random& random) {
  double least = 1;
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index j = 0; j < i; ++j) x.row(i) -= x.row(i).dot(x.row(j)) * x.row(j);
    const double kept = x.row(i).norm();
    least = std::min(least, kept);
    // Only rounding is left of a unit row.
    if (kept < 1e-15) x.row(i) = random.matrix(1, x.cols());
    x.row(i).normalize();
  }
  return least;
}

}  // namespace

void project_out(MatrixView<double> basis, Matrix<double>& x, const Context& context) {
  if (basis.rows() == 0) return;
  if (basis.rows() > 2) {
    x -= multiply<double>(multiply<double>(x, transposed(basis), context), basis, context);
    return;
  }
  parallel_for(context, {x.rows(), chunk_for(2 * x.cols())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index j = 0; j < basis.rows(); ++j) {
        x.row(i) -= x.row(i).dot(basis.eigen().row(j)) * basis.eigen().row(j);
      }
    }
  });
}

void orthonormalize(MatrixView<double> basis, Matrix<double>& x, Random& random,
                    const Context& context) {
  constexpr Index kFew = 16;
  for (Index first = 0; first < x.rows(); first += kFew) {
    Matrix<double> few = x.middleRows(first, std::min(kFew, x.rows() - first));
    for (Index i = 0; i < few.rows(); ++i) few.row(i).stableNormalize();
    // A pass that cancels little leaves the rows orthogonal to rounding; otherwise it is repeated.
    for (int pass = 0;; ++pass) {
      // Two passes mostly suffice, so this limit is only a guard.
      if (pass == 20)
        fail<NotConverged>(
            "A set of vectors could not be made orthonormal, probably because their sizes differ "
            "too much. Standardise or rescale the input.");
      project_out(basis, few, context);
      project_out(MatrixView<double>(x).slice(0, first), few, context);
      if (orthonormalize_few(few, random) > 0.5) break;
    }
    x.middleRows(first, few.rows()) = few;
  }
}

Quotients rayleigh_quotients(const Matrix<double>& vectors, Matrix<double> images) {
  Quotients result{Vector<double>::Zero(vectors.rows()), Vector<double>(vectors.rows())};
  for (Index i = 0; i < vectors.rows(); ++i) {
    // The second pass recovers what the long sum of the first lost to rounding.
    for (int pass = 0; pass < 2; ++pass) {
      const double part = images.row(i).dot(vectors.row(i));
      images.row(i) -= part * vectors.row(i);
      result.values(i) += part;
    }
    result.residuals(i) = images.row(i).stableNorm();
  }
  return result;
}

void append_rows(Matrix<double>& x, const Matrix<double>& more) {
  x.conservativeResize(x.rows() + more.rows(), more.cols());
  x.bottomRows(more.rows()) = more;
}

template <Real T>
Vector<double> conventional_signs(const Matrix<double>& x) {
  // A tie allows for the error of an iterative solver too, by a rule of thumb.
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

LOWDIM_INSTANTIATE(fix_signs);
#define INSTANTIATE(T) template Vector<double> conventional_signs<T>(const Matrix<double>&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
