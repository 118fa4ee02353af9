// Dense matrix products. Large ones go to BLAS, in tiles that our own threads share. BLAS first
// packs its operands, which for a thin product costs as much as the arithmetic, so those have two
// kernels of our own: the few vectors lie side by side in the lanes, or each along the lanes where
// that leaves fewer of them idle.

#include "linalg/dense/product.hpp"

#include <algorithm>
#include <climits>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/threads/sums.hpp"
#include "linalg/blas/blas.hpp"
#include "linalg/dense/panel_product.simd.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// A strip of b of this width stays in the first cache while the rows of a pass.
template <Real T>
constexpr Index kStripWidth = 384 / sizeof(T);

// Without BLAS: the thin product, on one small copied tile of b after the other.
template <Real T>
void multiply_by_tiles(const Operand<T>& a, const Operand<T>& b, T* c, Index stride,
                       Update update) {
  if (a.rows == 0 || b.cols == 0) return;
  if (update == Update::assign) {
    for (Index i = 0; i < a.rows; ++i) std::fill_n(c + i * stride, b.cols, T{0});
    update = Update::add;
  }
  constexpr Index kDepth = 64;
  const Index down = b.transposed ? 1 : b.stride, across = b.transposed ? b.stride : 1;
  alignas(64) T tile[kDepth * kStripWidth<T>];
  for (Index first = 0; first < a.cols; first += kDepth) {
    for (Index col = 0; col < b.cols; col += kStripWidth<T>) {
      const Index depth = std::min(kDepth, a.cols - first),
                  width = std::min(kStripWidth<T>, b.cols - col);
      for (Index l = 0; l < depth; ++l) {
        const T* row = b.data + (first + l) * down + col * across;
        for (Index j = 0; j < width; ++j) tile[l * width + j] = row[j * across];
      }
      multiply_thin<T>(a.block(0, first, a.rows, depth), {tile, depth, width, width}, c + col,
                       stride, update);
    }
  }
}

BlasTable::Gemm<float>* gemm_for(float) { return blas_table.sgemm; }
BlasTable::Gemm<double>* gemm_for(double) { return blas_table.dgemm; }

}  // namespace

template <Real T>
void multiply_into(const Operand<T>& a, const Operand<T>& b, T* c, Index stride, Update update) {
  const T alpha = update == Update::subtract ? -1 : 1, beta = update == Update::assign ? 0 : 1;
  const auto [least, most] = std::minmax({a.rows, a.cols, b.cols, a.stride, b.stride, stride});
  const auto gemm = gemm_for(T{});
  if (gemm == nullptr || least == 0 || most > INT_MAX) {
    return multiply_by_tiles(a, b, c, stride, update);
  }
  // Column-major BLAS sees every operand transposed, so it computes c' = b' a'.
  const int m = static_cast<int>(b.cols), n = static_cast<int>(a.rows);
  const int k = static_cast<int>(a.cols), ldc = static_cast<int>(stride);
  const int lda = static_cast<int>(a.stride), ldb = static_cast<int>(b.stride);
  const SerialBlas serial;
  gemm(b.transposed ? "T" : "N", a.transposed ? "T" : "N", &m, &n, &k, &alpha, b.data, &ldb, a.data,
       &lda, &beta, c, &ldc);
}

template <Real T>
void multiply_thin(const Operand<T>& a, const Operand<T>& b, T* c, Index stride, Update update) {
  if (a.cols == 0) return multiply_into(a, b, c, stride, update);  // The operands may be null.
  const Index width = a.rows == 1 ? b.cols : kStripWidth<T>;
  for (Index col = 0; col < b.cols; col += width) {
    simd::active<simd::PanelKernels<T>>().panel_product(
        {std::min(width, b.cols - col), a.rows, a.cols, b.data + col, b.stride, a.data,
         a.transposed ? 1 : a.stride, a.transposed ? a.stride : 1, c + col, stride, false, update});
  }
}

template <Real T>
Matrix<T> multiply(const Operand<T>& a, const Operand<T>& b, const Context& context) {
  Matrix<T> c = allocate_matrix<T>(a.rows, b.cols, "A matrix product");
  if (c.size() == 0) return c;
  // A thin result gets long tiles, so that each is still worth a call.
  constexpr Index kSide = 192, kLeastWork = Index{1} << 19;
  const Index depth = std::max<Index>(1, a.cols);
  const Index height = std::max(kSide, kLeastWork / (std::min(kSide, b.cols) * depth));
  const Index width = std::max(kSide, kLeastWork / (std::min(height, a.rows) * depth));
  const Index across = ceil_div(b.cols, width);
  const SerialBlas serial;
  // A single tile could use only one thread, so a deep product is split along its depth.
  if (c.size() <= kSide * kSide && depth >= 64 * kSide) {
    return sum_over_parts(loop_in_parts(depth, c.size()), c.rows(), c.cols(), context,
                          [&](Chunk part, Matrix<double>& sums) {
                            Matrix<T> term(c.rows(), c.cols());
                            const Index size = part.end - part.begin;
                            multiply_into(a.block(0, part.begin, a.rows, size),
                                          b.block(part.begin, 0, size, b.cols), term.data(),
                                          c.cols());
                            sums = term.template cast<double>();
                          })
        .template cast<T>();
  }
  parallel_for(context, {ceil_div(a.rows, height) * across}, [&](Chunk tile) {
    const Index row = tile.begin / across * height, col = tile.begin % across * width;
    multiply_into(a.block(row, 0, std::min(height, a.rows - row), a.cols),
                  b.block(0, col, b.rows, std::min(width, b.cols - col)), &c(row, col), c.cols());
  });
  return c;
}

LOWDIM_INSTANTIATE(multiply_into);
LOWDIM_INSTANTIATE(multiply_thin);
LOWDIM_INSTANTIATE(multiply);

}  // namespace lowdim::detail
