#pragma once

#include <cstdint>

#include "linalg/dense/panel_product.simd.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// A factor of a product: row-major memory with any row stride, read as it is or transposed.
template <Real T>
struct Operand {
  const T* data;
  Index rows;
  Index cols;
  Index stride;
  bool transposed = false;

  Operand(const T* first, Index height, Index width, Index step)
      : data(first), rows(height), cols(width), stride(step) {}
  Operand(MatrixView<T> x) : Operand(x.data(), x.rows(), x.cols(), x.cols()) {}
  Operand(const Matrix<T>& x) : Operand(MatrixView<T>(x)) {}

  Operand transpose() const {
    Operand result = *this;
    std::swap(result.rows, result.cols);
    result.transposed = !transposed;
    return result;
  }

  Operand block(Index row, Index col, Index height, Index width) const {
    Operand result = *this;
    result.data += transposed ? col * stride + row : row * stride + col;
    result.rows = height;
    result.cols = width;
    return result;
  }
};

template <Real T>
Operand<T> transposed(MatrixView<T> x) {
  return Operand<T>(x).transpose();
}
template <Real T>
Operand<T> transposed(const Matrix<T>& x) {
  return Operand<T>(x).transpose();
}

using simd::Update;

// c = a b, c += a b or c -= a b, on the calling thread. The rows of c are `stride` apart.
template <Real T>
void multiply_into(const Operand<T>& a, const Operand<T>& b, T* c, Index stride,
                   Update update = Update::assign);

// The same without the packing that BLAS does, for operands that are thin or in the cache. b may
// not be transposed. Each entry is summed in order, whatever the shapes.
template <Real T>
void multiply_thin(const Operand<T>& a, const Operand<T>& b, T* c, Index stride,
                   Update update = Update::assign);

// a b, in tiles whose bounds do not depend on the thread count.
template <Real T>
Matrix<T> multiply(const Operand<T>& a, const Operand<T>& b, const Context& context);

}  // namespace lowdim::detail
