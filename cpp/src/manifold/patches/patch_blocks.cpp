#include "manifold/patches/patch_blocks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense/panel_product.simd.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {

double BlockMaker::orthonormalize_row(Index count) {
  const Index size = basis_.cols();
  double* row = &basis_(count, 0);
  const auto dot = [&](const double* other) {
    return Vector<double>::Map(row, size).dot(Vector<double>::Map(other, size));
  };
  const double before = dot(row);
  double after = before;
  // A pass that cancels much is repeated. Much is a sixteenth of the length, and below 1e-15 of it
  // only rounding is left.
  for (double last = INFINITY; after < last / 256 && after > 1e-30 * before;) {
    sums_.resize(count);
    for (Index r = 0; r < count; ++r) sums_[r] = dot(&basis_(r, 0));
    for (Index r = 0; r < count; ++r)
      Vector<double>::Map(row, size) -= sums_[r] * Vector<double>::Map(&basis_(r, 0), size);
    last = std::exchange(after, dot(row));
  }
  if (!(after > 1e-30 * before)) {
    std::fill_n(row, size, 0);
    return 0;
  }
  const double factor = 1 / std::sqrt(after);
  for (Index i = 0; i < size; ++i) row[i] *= factor;
  return std::sqrt(after / before);
}

void BlockMaker::start_basis(const Matrix<double>& coordinates, Index rows) {
  const Index size = coordinates.cols();
  basis_.resize(rows, size);
  std::fill_n(basis_.data(), size, 1 / std::sqrt(size));
  std::copy_n(coordinates.data(), coordinates.size(), basis_.data() + size);
  for (Index c = 1; c <= coordinates.rows(); ++c) orthonormalize_row(c);
}

void BlockMaker::write_projector(double identity, double sign, Index first, Index last,
                                 double* block) const {
  const Index size = basis_.cols();
  const double* rows = basis_.data() + first * size;
  std::fill_n(block, size * size, 0);
  simd::active<simd::PanelKernels<double>>().panel_product(
      {size, size, last - first, rows, size, rows, 1, size, block, size, false});
  for (Index i = 0; sign > 0 && i < size * size; ++i) block[i] = -block[i];
  for (Index i = 0; i < size; ++i) block[i * size + i] += identity;
}

void BlockMaker::complement(const Matrix<double>& coordinates, double* block) {
  // So few points are affine in anything, and rounding must not say otherwise.
  if (coordinates.cols() <= coordinates.rows() + 1) {
    std::fill_n(block, coordinates.cols() * coordinates.cols(), 0);
    return;
  }
  start_basis(coordinates, coordinates.rows() + 1);
  write_projector(1, -1, 0, basis_.rows(), block);
}

void BlockMaker::tangent(Index dims, double* block) {
  patch.centre();
  complement(patch.principal(dims).vectors, block);
}

void BlockMaker::hessian(Index dims, double tolerance, double* block) {
  patch.centre();
  const Matrix<double>& u = patch.principal(dims).vectors;
  const Index size = patch.size(), rows = 1 + dims * (dims + 3) / 2;
  if (u.rows() < dims || size < rows) return complement(u, block);
  start_basis(u, rows);
  for (Index a = 0, row = dims + 1; a < dims; ++a) {
    for (Index b = a; b < dims; ++b, ++row) {
      for (Index i = 0; i < size; ++i) basis_(row, i) = u(a, i) * u(b, i);
      if (orthonormalize_row(row) <= std::max(tolerance, 1e-12)) return complement(u, block);
    }
  }
  write_projector(0, 1, dims + 1, rows, block);
  // No quadratic tells the copies of a point apart, so they have to be tied together.
  const double* leading = u.data();
  for (Index a = 0; a < size; ++a) {
    for (Index b = 0; b < a; ++b) {
      // A cheap test first: copies agree in their leading coordinate.
      if (std::abs(leading[a] - leading[b]) > 1e-6 || !patch.coincide(a, b)) [[likely]]
        continue;
      for (const Index same : {a * size + a, b * size + b}) block[same] += 0.5;
      for (const Index cross : {a * size + b, b * size + a}) block[cross] -= 0.5;
    }
  }
}

void BlockMaker::reconstruction(const double* weights, Index count, double* block) {
  const auto entry = [&](Index i) { return i == 0 ? 1 : -weights[i - 1]; };
  for (Index i = 0; i <= count; ++i) {
    for (Index j = 0; j <= count; ++j) *block++ = entry(i) * entry(j);
  }
}

double BlockMaker::residual_share(Index dims) {
  const Vector<double>& values = patch.principal(patch.size()).values;
  return values.size() <= dims ? 0
                               : values.tail(values.size() - dims).sum() / values.head(dims).sum();
}

// Zhang and Wang (2007). Their weights are V H + (1 - alpha) w 1' for the s smallest directions V
// and a reflection H, whose outer product needs only the projector P = V V'.
void BlockMaker::modified(const double* weights, double share, double tolerance, double* block) {
  const Index k = patch.size();
  const auto& [values, vectors] = patch.principal(k);
  // The share is the median of the patches, so some meet it exactly.
  share *= 1 - kTiedShare<double>;
  Index kept = values.size();
  while (kept > 1 &&
         values.tail(values.size() - kept + 1).sum() < share * values.head(kept - 1).sum()) {
    --kept;
  }
  kept = std::min(kept, k - 1);
  const auto s = static_cast<double>(k - kept);
  basis_ = vectors.topRows(kept);
  sums_.assign(k * k + k, 0);
  double *projector = sums_.data(), *u = projector + k * k;
  write_projector(1, -1, 0, kept, projector);
  double total = 0;
  for (Index i = 0; i < k; ++i) {
    for (Index j = 0; j < k; ++j) u[i] += projector[i * k + j];
    total += u[i] * u[i];
  }
  double alpha = std::sqrt(total / s);
  // alpha is the root of a sum with rounding errors, and so is known to about 1e-7.
  if (alpha <= std::max(tolerance, 1e-7)) alpha = 0;
  for (Index i = 0; i < k; ++i) u[i] = alpha > 0 ? u[i] / alpha : 0;
  const double rest = 1 - alpha;
  const auto at = [&](Index i, Index j) -> double& { return block[i * (k + 1) + j]; };
  at(0, 0) = 0;
  for (Index i = 0; i < k; ++i) {
    for (Index j = 0; j <= i; ++j) {
      at(i + 1, j + 1) = at(j + 1, i + 1) = projector[i * k + j] +
                                            rest * (u[i] * weights[j] + weights[i] * u[j]) +
                                            rest * rest * s * weights[i] * weights[j];
    }
  }
  for (Index i = 1; i <= k; ++i) {
    double sum = 0;
    for (Index j = 1; j <= k; ++j) sum += at(i, j);
    at(i, 0) = at(0, i) = -sum;
    at(0, 0) += sum;
  }
}

}  // namespace lowdim::detail
