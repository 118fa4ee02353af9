// Whitens one matrix of moments against another. Fisher's method, sliced inverse regression and the
// metrics that fix the spread of the similar pairs all begin with this.
//
// The matrix is taken in units of its own diagonal, so that the units of the columns cannot decide
// its rank. Where it is regular, a Cholesky factor does the job. Otherwise it takes a full
// eigendecomposition, and the null directions in which the other matrix has a part are kept. A
// pseudo-inverse would drop them, although they are the ones that separate best.

#include "supervised/discriminants/scatter_whitening.hpp"

#include "core/message.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/elimination.hpp"

namespace lowdim::detail {
namespace {

// Empty unless all the eigenvalues are above the floor.
Matrix<double> regular_whitening(Matrix<double> own, const Matrix<double>& other, double floor,
                                 const Context& context) {
  std::vector<Index> used;
  for (Index j = 0; j < own.rows(); ++j) {
    if (own(j, j) != 0 || other(j, j) != 0) {
      used.push_back(j);
    } else {
      own(j, j) = 1;
    }
  }
  const Matrix<double> inverse = inverse_cholesky(std::move(own), context);
  if (inverse.size() == 0 || !(inverse.squaredNorm() * floor < 1)) return {};
  Matrix<double> axes(used.size(), inverse.cols());
  for (Index i = 0; i < axes.rows(); ++i) axes.row(i) = inverse.row(used[i]);
  return axes;
}

}  // namespace

ScatterUnits scatter_units(const Vector<double>& own, const Vector<double>& ridge,
                           const Vector<double>& totals, double tolerance) {
  require_not_negative("tol", tolerance);
  // No eigenvalue of a matrix with a unit diagonal is known better than the second term.
  const double floor = std::max(tolerance * tolerance, 1e-14 * static_cast<double>(own.size()));
  const bool ridged = (ridge.array() > 0).any();
  Vector<double> variances(own.size());
  for (Index j = 0; j < own.size(); ++j) {
    // A variance below the rounding of the total is no unit to measure in.
    const double unit = own(j) > 1e-16 * totals(j) ? own(j) : totals(j);
    variances(j) = totals(j) == 0 ? 0 : ridged ? std::max(ridge(j), floor * unit) : unit;
  }
  return {standardizing_factors(variances), ridged, ridged ? 0.5 : floor};
}

Matrix<double> scatter_whitening(Matrix<double> own, const Matrix<double>& other,
                                 const ScatterUnits& units, const Context& context) {
  const Index size = own.rows();
  for (Index j = 0; j < size && units.ridged; ++j) {
    if (own(j, j) != 0 || other(j, j) != 0) own(j, j) += 1;
  }
  Matrix<double> axes = regular_whitening(own, other, units.ridged ? 0 : units.floor, context);
  if (axes.size() > 0) return axes;

  const Spectrum pairs = dense_eigenpairs(std::move(own), size, context);
  const Index rank = (pairs.values.array() > units.floor).count();
  axes = standardizing_factors(pairs.values.head(rank)).asDiagonal() * pairs.vectors.topRows(rank);
  if (rank == size) return axes;
  const Matrix<double> null = pairs.vectors.bottomRows(size - rank);
  const Spectrum rest = dense_eigenpairs(
      multiply<double>(multiply<double>(null, other, context), transposed(null), context),
      size - rank, context);
  const Index kept = (rest.values.array() > std::max(units.floor, 1e-14 * other.trace())).count();
  const Matrix<double> mix = rest.vectors.topRows(kept) / std::sqrt(units.floor);
  append_rows(axes, multiply<double>(mix, null, context));
  return axes;
}

Matrix<double> leading_components(const Matrix<double>& axes, Index count, const Context& context) {
  const Index found = std::min(count, axes.rows());
  warn_of_low_rank(found, count, context);
  Matrix<double> components = allocate_matrix<double>(
      count, axes.cols(), "The matrix of components", "Lower n_components.");
  components.topRows(found) = axes.topRows(found);
  components.bottomRows(count - found).setZero();
  fix_signs<float>(components);
  return components;
}

Matrix<double> rotated_to_principal_axes(const Matrix<double>& axes, const Matrix<double>& z,
                                         const Context& context) {
  const Spectrum rotation =
      dense_eigenpairs(multiply<double>(transposed(z), z, context), z.cols(), context);
  return multiply<double>(rotation.vectors, axes, context);
}

}  // namespace lowdim::detail
