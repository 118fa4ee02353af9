#pragma once

#include <functional>

#include "core/checks.hpp"
#include "linalg/dense/padded.hpp"
#include "lowdim/core/parallel.hpp"

// To and from the coordinates of a linear model. Each checks its input and the model's arrays.
namespace lowdim::detail {

// Whether products of float rows may be taken in float, and only summed up in double.
enum class Precision { full, input };

// Hands (x - mean) axes' to use(chunk, first row, count, products), some rows at a time and on
// several threads. An empty mean is zero. Sparse rows stay sparse. It checks nothing.
using UseProducts = std::function<void(const Chunk&, Index, Index, const Padded<double>&)>;
template <Real T>
void for_each_projection(const Samples<T>& x, const Vector<double>& mean,
                         const Matrix<double>& axes, Precision precision, const Context& context,
                         const UseProducts& use);

// The same as one matrix: the transform of every linear method.
template <Real T>
Matrix<T> project_rows(const Samples<T>& x, const Vector<double>& mean, const Matrix<double>& axes,
                       const Context& context, Precision precision = Precision::full);

// The same unchecked, in double, and with the products of each axis in a row.
template <Real T>
Matrix<double> projected_columns(const Samples<T>& x, const Vector<double>& mean,
                                 const Matrix<double>& axes, Precision precision,
                                 const Context& context);

// mean + z axes.
template <Real T>
Matrix<T> restore_rows(MatrixView<T> z, const Vector<double>& mean, const Matrix<double>& axes,
                       const Context& context);

// Rounds to T, and tells whether all are finite.
template <Real T>
bool narrow_into(const double* values, Index count, T* target) {
  int overflows = 0;
  for (Index j = 0; j < count; ++j) {
    target[j] = static_cast<T>(values[j]);
    overflows |= target[j] * 0 != 0;
  }
  return overflows == 0;
}

[[noreturn]] void fail_to_narrow();

}  // namespace lowdim::detail
