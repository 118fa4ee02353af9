#include "neighbors/approximate/sparse_axes.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/memory/allocation.hpp"
#include "core/order.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/operators/sparse_product.simd.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/screen/screen.simd.hpp"

namespace lowdim::detail {
namespace {

// With two more entries, a sketch fills whole vectors.
constexpr Index kSparseAxes = 126;
// The axes then take 2 MB, and stay in the cache while rows are projected.
constexpr Index kAxisColumns = 4096;

// c = a b for some rows of a; the rows of b are whole vectors.
void multiply_rows(const Csr<float>& a, Index begin, Index end, const Matrix<float>& b, float* c) {
  simd::active<simd::SparseKernels<float>>().sparse_product({&a.offsets[begin], a.indices.data(),
                                                             a.values.data(), end - begin, 0,
                                                             b.data(), b.cols(), c});
}

Matrix<float> multiply_rows(const Csr<float>& a, const Matrix<float>& b, const Context& context) {
  Matrix<float> c(a.rows, b.cols());
  parallel_for(context, {a.rows, 64},
               [&](Chunk rows) { multiply_rows(a, rows.begin, rows.end, b, &c(rows.begin, 0)); });
  return c;
}

Matrix<float> as_padded_columns(const Matrix<double>& basis) {
  Matrix<float> columns = Matrix<float>::Zero(basis.cols(), round_up(basis.rows(), simd::kPanel));
  columns.leftCols(basis.rows()) = basis.transpose().cast<float>();
  return columns;
}

// Rows count alike in the axes, so that a few long ones cannot take them all.
float inverse_length(const MappedRow& row) {
  return row.squared_length > 0 ? 1 / std::sqrt(row.squared_length) : 0;
}

}  // namespace

SparseAxes::SparseAxes(const MappedRows& rows, std::span<const Index> sample,
                       const Context& context) {
  choose_columns(rows, sample);
  count_ = std::min(kSparseAxes, width_);
  Csr<float> kept{.rows = 0, .cols = width_};
  MappedRow row;
  for (const Index i : sample) {
    rows.read(i, row);
    append(row, inverse_length(row), kept);
  }
  const Csr<float> columns = transpose<float>(kept, context);

  // Two steps of subspace iteration, then the Rayleigh-Ritz rotation that puts the strongest first.
  Random random(0);
  Matrix<double> basis = random.coarse_matrix(count_, width_);
  for (int step = 0; step < 2; ++step) {
    const Matrix<float> scores = multiply_rows(kept, as_padded_columns(basis), context);
    basis = multiply_rows(columns, scores, context).leftCols(count_).transpose().cast<double>();
    orthonormalize({}, basis, random, context);
  }
  const Matrix<float> scores =
      multiply_rows(kept, as_padded_columns(basis), context).leftCols(count_);
  const Matrix<float> gram = multiply<float>(transposed(scores), scores, context);
  const Spectrum spectrum = dense_eigenpairs(gram.cast<double>(), count_, context);
  axes_ = as_padded_columns(multiply<double>(spectrum.vectors, basis, context));
}

void SparseAxes::choose_columns(const MappedRows& rows, std::span<const Index> sample) {
  std::vector<float> weights(rows.cols);
  MappedRow row;
  for (const Index i : sample) {
    rows.read(i, row);
    const float factor = inverse_length(row);
    for (Index e = 0; e < std::ssize(row.values); ++e) {
      weights[row.columns[e]] += (factor * row.values[e]) * (factor * row.values[e]);
    }
  }
  // Column 0 keeps the choice from being empty.
  std::vector<Index> chosen = {0};
  for (Index col = 1; col < rows.cols; ++col) {
    if (weights[col] > 0) chosen.push_back(col);
  }
  sort_by_key(chosen, [&](Index col) { return -weights[col]; });
  width_ = std::min(kAxisColumns, std::ssize(chosen));
  chosen.resize(width_);
  std::ranges::sort(chosen);
  slots_.assign(rows.cols, -1);
  for (Index slot = 0; slot < width_; ++slot)
    slots_[chosen[slot]] = static_cast<std::int32_t>(slot);
}

void SparseAxes::append(const MappedRow& row, float factor, Csr<float>& kept) const {
  for (Index e = 0; e < std::ssize(row.values); ++e) {
    const Index slot = slots_[row.columns[e]];
    if (slot < 0) continue;
    kept.indices.push_back(slot);
    kept.values.push_back(factor * row.values[e]);
  }
  kept.offsets.push_back(std::ssize(kept.indices));
  ++kept.rows;
}

Matrix<float> SparseAxes::sketch(const MappedRows& rows, const Context& context) const {
  // The cosine that is assumed between the remainders of neighbours, as for dense rows.
  constexpr float kAlignment = 0.25F;
  Matrix<float> sketches = allocate_matrix<float>(rows.rows, count_ + 2, "The approximate search");
  const Eigen::RowVectorXf ones = axes_.leftCols(count_).colwise().sum();
  parallel_for(context, {rows.rows, 64}, [&](Chunk chunk) {
    MappedRow row;
    Csr<float> kept{.rows = 0, .cols = width_};
    Eigen::RowVectorXf coordinates(axes_.cols());
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      rows.read(i, row);
      append(row, 1, kept);
      multiply_rows(kept, kept.rows - 1, kept.rows, axes_, coordinates.data());
      coordinates.head(count_) -= row.shift * ones;
      const float rest = row.squared_length - coordinates.head(count_).squaredNorm();
      sketches.row(i) << coordinates.head(count_), std::sqrt(kAlignment * std::max(0.0F, rest)),
          row.squared_length / 2;
    }
  });
  return sketches;
}

}  // namespace lowdim::detail
