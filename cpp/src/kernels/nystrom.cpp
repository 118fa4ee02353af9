// The Nystrom completion of a kernel matrix from some of its columns C (Williams and Seeger, 2001).
// With A the block among the landmarks, the features C A^(-1/2) have the inner products C A^+ C'.
//
// A is often close to singular, so it is decomposed in double whatever the type of the rows.
// Keeping a small eigenvalue magnifies the rounding of the kernel values by one over its root, and
// dropping it loses its share of the kernel. The cut lies where those two errors balance: at 1e-5
// of the largest entry for float, and 1e-12 for double.

#include "lowdim/kernels/nystrom.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "kernels/whitening.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim {
namespace detail {

// These shares of the largest entry lie about where the two errors balance.
template <Real T>
constexpr double kSignificant = std::same_as<T, float> ? 1e-5 : 1e-12;

template <Real T>
Spectrum significant_pairs(Matrix<double> block, const Context& context) {
  const Index m = block.rows();
  const double largest = block.cwiseAbs().maxCoeff();
  const Spectrum pairs = dense_eigenpairs(std::move(block), m, context);
  // The second term is the rounding of the decomposition itself.
  const double floor =
      std::max(kSignificant<T> * largest, 2e-15 * pairs.values.cwiseAbs().maxCoeff());
  // A hundredfold margin, so that rounding never raises the warning.
  if (pairs.values(m - 1) < -100 * floor) {
    warn(context, WarningKind::non_positive_eigenvalue,
         "The kernel is not positive semidefinite: among the landmarks it has the eigenvalue ",
         pairs.values(m - 1),
         ". Its negative part is left out, so the result fits it only in part. The kernel 'rbf' "
         "has no such part.");
  }
  const Index rank = (pairs.values.array() > floor).count();
  return {pairs.values.head(rank), pairs.vectors.topRows(rank)};
}

Matrix<double> whitening(const Spectrum& pairs) {
  return pairs.values.cwiseSqrt().cwiseInverse().asDiagonal() * pairs.vectors;
}

template <Real T>
Matrix<double> triangular_whitening(const Matrix<double>& block, const Context& context) {
  Matrix<double> inverse = inverse_cholesky(block, context);
  // The sum of the reciprocals of the eigenvalues bounds that of the smallest.
  const double bound = inverse.squaredNorm() * block.cwiseAbs().maxCoeff();
  if (!(bound * kSignificant<T> < 1)) inverse.resize(0, 0);
  return inverse;
}

template <Real T>
Matrix<double> landmark_block(const Samples<T>& x, const KernelReferences<T>& references,
                              Origin origin, const Context& context) {
  const bool precomputed = references.kernel.kind == KernelKind::precomputed;
  const Samples<double> rows =
      to_double(precomputed ? select_rows(x, references.landmarks) : references.rows);
  const KernelReferences<double> wide{references.kernel, rows, references.landmarks, x.cols()};
  const KernelRows<double> kernel(wide, origin, context);
  return precomputed ? kernel.matrix(rows) : kernel.symmetric("Use fewer landmarks.");
}

}  // namespace detail

template <class T>
Matrix<T> nystrom(MatrixView<T> columns, std::span<const Index> landmarks, const Context& context) {
  using namespace detail;
  const double largest = require_valid<T>("C", columns, Entries::finite, context);
  if (std::ssize(landmarks) != columns.cols()) {
    fail("landmarks must name a row for each of the ", columns.cols(), " columns of C, but has ",
         landmarks.size(), " entries.");
  }
  require_indices("landmarks", landmarks, columns.rows());
  const Samples<T> block = select_rows<T>(columns, landmarks);
  require_symmetric("The block C[landmarks]", block, largest, context);
  const Matrix<T> axes =
      whitening(significant_pairs<T>(block.dense().eigen().template cast<double>(), context))
          .template cast<T>();
  return multiply<T>(columns, transposed(axes), context);
}

LOWDIM_INSTANTIATE(detail::significant_pairs);
LOWDIM_INSTANTIATE(detail::landmark_block);
LOWDIM_INSTANTIATE(nystrom);
#define INSTANTIATE(T) \
  template Matrix<double> detail::triangular_whitening<T>(const Matrix<double>&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
