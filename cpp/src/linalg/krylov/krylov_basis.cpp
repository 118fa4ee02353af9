#include "linalg/krylov/krylov_basis.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/inner_products.simd.hpp"
#include "linalg/dense/panel_product.simd.hpp"
#include "linalg/dense/product.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// Such a strip of eight vectors is 32 kB, which the first-level cache holds.
constexpr Index kStrip = 512;

// At most 32 parts, each with sums of its own, and none too short to be worth a thread.
Loop loop_over_strips(Index length) {
  return {length, round_up(std::max(4 * kStrip, ceil_div(length, 32)), kStrip)};
}

// Calls use(first column, length) for each strip.
template <class Use>
void for_each_strip(Index length, const Context& context, Use use) {
  parallel_for(context, loop_over_strips(length),
               [&](Chunk part) { for_each_step(part, kStrip, use); });
}

// The sum over the strips of what add(first column, length, sums) adds.
template <class Add>
Matrix<double> sum_over_strips(Index length, Index rows, Index cols, const Context& context,
                               Add add) {
  return sum_over_parts(
      loop_over_strips(length), rows, cols, context, [&](Chunk part, Matrix<double>& sums) {
        for_each_step(part, kStrip, [&](Index at, Index size) { add(at, size, sums); });
      });
}

simd::RowSet<double> strip_of(MatrixView<double> x, Index at) {
  return {x.data() + at, x.rows(), x.cols()};
}

// x -= weights * rows, on one strip.
void subtract_rows(Matrix<double>& x, const double* weights, Index weight_stride,
                   MatrixView<double> rows, Index at, Index size) {
  simd::active<simd::PanelKernels<double>>().panel_product(
      {size, x.rows(), rows.rows(), rows.data() + at, rows.cols(), weights, weight_stride, 1,
       x.data() + at, x.cols(), false});
}

// A Cholesky factor. Where a row depends on the earlier ones it is only a step toward
// orthogonality, which the next pass completes. A pivot is kept some hundred times above its
// rounding, so that the step stays bounded.
Matrix<double> clamped_cholesky(const Matrix<double>& gram) {
  Matrix<double> lower = Matrix<double>::Zero(gram.rows(), gram.rows());
  for (Index i = 0; i < gram.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      double rest = gram(i, j);
      for (Index l = 0; l < j; ++l) rest -= lower(i, l) * lower(j, l);
      if (j == i) {
        lower(i, i) = std::sqrt(std::max(rest, 1e-13 * gram(i, i)));
      } else if (lower(j, j) > 0) {
        lower(i, j) = rest / lower(j, j);
      }
    }
  }
  return lower;
}

}  // namespace

KrylovBasis::KrylovBasis(MatrixView<double> fixed, Index length, Random& random,
                         const Context& context)
    : fixed_(fixed), length_(length), random_(random), context_(context) {}

std::pair<Matrix<double>, Matrix<double>> KrylovBasis::project(Matrix<double>& x, Index first,
                                                               bool unit) const {
  const Index width = x.rows(), stride = size_ + fixed_.rows();
  const auto for_each_block = [&](auto use) {
    for (Index b = first; b < std::ssize(blocks_); ++b) use(blocks_[b], b * width);
    if (fixed_.rows() > 0) use(fixed_, size_);
  };
  const auto inner_products = simd::active<simd::InnerProductKernels<double>>().add_inner_products;
  Matrix<double> parts =
      sum_over_strips(length_, width, stride, context_, [&](Index at, Index size, auto& sums) {
        for_each_block([&](MatrixView<double> block, Index col) {
          inner_products(strip_of(x, at), strip_of(block, at), size, &sums(0, col), stride);
        });
      });
  // What unit rows have along a block at the level of rounding is not worth a pass over it.
  for_each_block([&](MatrixView<double> block, Index col) {
    auto along = parts.middleCols(col, block.rows());
    if (unit && along.cwiseAbs().maxCoeff() < 1e-15) along.setZero();
  });
  Matrix<double> gram =
      sum_over_strips(length_, width, width, context_, [&](Index at, Index size, auto& sums) {
        for_each_block([&](MatrixView<double> block, Index col) {
          if (!parts.middleCols(col, block.rows()).isZero(0))
            subtract_rows(x, &parts(0, col), stride, block, at, size);
        });
        inner_products(strip_of(x, at), strip_of(x, at), size, sums.data(), width);
      });
  return {parts.leftCols(size_), std::move(gram)};
}

void KrylovBasis::divide(Matrix<double>& x, const Matrix<double>& lower) const {
  for_each_strip(length_, context_, [&](Index at, Index size) {
    for (Index i = 0; i < x.rows(); ++i) {
      double* row = &x(i, at);
      simd::active<simd::PanelKernels<double>>().panel_product(
          {size, 1, i, &x(0, at), length_, &lower(i, 0), 0, 1, row, length_, false});
      const double factor = lower(i, i) > 0 ? 1 / lower(i, i) : 0;
      for (Index j = 0; j < size; ++j) row[j] *= factor;
    }
  });
}

Matrix<double> KrylovBasis::append(Matrix<double> x) {
  const Index width = x.rows();
  const bool has_room = fixed_.rows() + size_ + width <= length_;
  // The x that came in is always along * basis + within * x.
  Matrix<double> along = Matrix<double>::Zero(width, size_);
  Matrix<double> within = Matrix<double>::Identity(width, width);
  for (int pass = 0;; ++pass) {
    // Two passes are the rule, and dependent rows take a few more.
    if (pass == 20)
      fail<NotConverged>(
          "A set of vectors could not be made orthonormal, probably because their sizes differ too "
          "much. Standardise or rescale the input.");
    // In exact arithmetic a product has parts along the last two blocks only.
    const Index first = pass == 0 && has_room ? std::max<Index>(0, std::ssize(blocks_) - 2) : 0;
    const auto [parts, gram] = project(x, first, /*unit=*/pass > 0);
    if (!gram.allFinite()) fail("A product with the matrix overflowed. Scale it down.");
    const Matrix<double> lower = clamped_cholesky(gram);
    along += multiply<double>(within, parts, context_);
    within = multiply<double>(within, lower, context_);
    divide(x, lower);
    // A pass that shortens no unit row by half has cancelled nothing (Kahan's "twice is enough").
    if (!has_room || (pass > 0 && lower.diagonal().minCoeff() > 0.5)) break;
    for (Index i = 0; i < width; ++i) {
      if (lower(i, i) == 0) x.row(i) = random_.matrix(1, length_).normalized();
    }
  }
  blocks_.push_back(std::move(x));
  size_ += width;
  along.conservativeResize(width, size_);
  along.rightCols(width) = within;
  return along;
}

Matrix<double> KrylovBasis::combine(const Matrix<double>& coordinates) const {
  const Matrix<double> negated = -coordinates;
  Matrix<double> result = Matrix<double>::Zero(coordinates.rows(), length_);
  for_each_strip(length_, context_, [&](Index at, Index size) {
    const Index width = last().rows();
    for (Index col = 0; col < negated.cols(); col += width) {
      subtract_rows(result, &negated(0, col), negated.cols(), blocks_[col / width], at, size);
    }
  });
  return result;
}

void KrylovBasis::restart(const Matrix<double>& coordinates) {
  const Index width = last().rows(), kept = coordinates.rows() / width;
  const Matrix<double> negated = -coordinates;
  // In place, so that a restart needs no second basis.
  for_each_strip(length_, context_, [&](Index at, Index size) {
    Matrix<double> strip = Matrix<double>::Zero(coordinates.rows(), size);
    for (Index col = 0; col < negated.cols(); col += width) {
      multiply_thin(Operand<double>(negated).block(0, col, negated.rows(), width),
                    Operand<double>(blocks_[col / width]).block(0, at, width, size), strip.data(),
                    size, Update::subtract);
    }
    for (Index b = 0; b < kept; ++b)
      blocks_[b].middleCols(at, size) = strip.middleRows(b * width, width);
  });
  blocks_.erase(blocks_.begin() + kept, blocks_.end() - 1);
  size_ = (kept + 1) * width;
}

}  // namespace lowdim::detail
