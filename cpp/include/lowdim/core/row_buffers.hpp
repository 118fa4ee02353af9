#pragma once

#include <cstdint>
#include <ranges>
#include <type_traits>
#include <variant>

#include "lowdim/core/any_input.hpp"

namespace lowdim {
namespace detail {

enum class Element { float32, float64, int32, int64 };

// Numbers in the caller's memory. The steps count elements.
struct Grid {
  void* data;
  Element element;
  Index rows;
  Index cols;
  Index row_step;
  Index col_step;
  bool is_flat;  // One column, which is yet to be cut into rows.
};

template <class Number>
concept Label = std::signed_integral<Number> && (sizeof(Number) == 4 || sizeof(Number) == 8);

template <class Number>
Grid grid_at(const Number* data, Index rows, Index cols, Index row_step, Index col_step,
             bool is_flat = false) {
  constexpr bool kWide = sizeof(Number) == 8;
  constexpr Element kElement = Real<Number> ? (kWide ? Element::float64 : Element::float32)
                                            : (kWide ? Element::int64 : Element::int32);
  return {const_cast<Number*>(data), kElement, rows, cols, row_step, col_step, is_flat};
}

template <class Array>
concept EigenInMemory =
    bool{(Array::Flags & Eigen::DirectAccessBit) != 0} && requires(const Array& x) { x.data(); };

template <class Array>
concept InMemory = EigenInMemory<std::remove_cvref_t<Array>> ||
                   (std::ranges::contiguous_range<Array> && std::ranges::sized_range<Array>);

template <class Array>
auto* first_of(Array& array) {
  if constexpr (EigenInMemory<std::remove_cv_t<Array>>) {
    return array.data();
  } else {
    return std::ranges::data(array);
  }
}

// With `const` if the array cannot be written to.
template <class Array>
using NumberIn = std::remove_pointer_t<decltype(first_of(std::declval<Array&>()))>;

template <class Array>
Grid grid_of(const Array& x) {
  if constexpr (!EigenInMemory<Array>) {
    return grid_at(first_of(x), std::ranges::ssize(x), 1, 1, 1, true);
  } else if constexpr (Array::IsVectorAtCompileTime) {
    return grid_at(x.data(), x.size(), 1, x.innerStride(), 1, true);
  } else {
    return grid_at(x.data(), x.rows(), x.cols(), x.rowStride(), x.colStride());
  }
}

}  // namespace detail

/// The rows that a prepared model reads, in `float` or `double` whatever the model's type. It is a
/// view, made for one call. A vector or span holds whole rows, one after the other.
class InputRows {
 public:
  /// Any dense Eigen object that lies in memory, with any strides; a `std::vector`, array or span.
  template <detail::InMemory Array>
    requires Real<std::remove_const_t<detail::NumberIn<const Array>>>
  InputRows(const Array& x) : source(detail::grid_of(x)) {}

  /// Row-major memory.
  template <Real T>
  InputRows(const T* data, Index rows, Index cols)
      : source(detail::grid_at(data, rows, cols, cols, 1)) {}

  template <Real T>
  InputRows(MatrixView<T> x) : InputRows(x.data(), x.rows(), x.cols()) {}
  template <Real T>
  InputRows(const Samples<T>& x) : source(x) {}
  template <Real T>
  InputRows(const CsrView<T>& x) : source(Samples<T>(x)) {}
  template <Real T>
  InputRows(const Csr<T>& x) : source(Samples<T>(x)) {}

  std::variant<detail::Grid, Samples<float>, Samples<double>> source;  ///< Private to the library.
};

namespace detail {
// Expressions, sparse matrices and integers are copied first.
template <class X>
  requires((EigenDense<X> || EigenSparse<X>) && !std::convertible_to<const X&, InputRows>)
InputRows view_of(ViewAs<InputRows>, const X& x, InputCopy& copy) {
  using T = std::conditional_t<HoldsFloats<X>, float, double>;
  if constexpr (EigenDense<X> && X::IsVectorAtCompileTime) {
    return as_view<std::span<const T>>(x, copy);
  } else {
    return as_view<Samples<T>>(x, copy);
  }
}
}  // namespace detail

/// Where results go, in `float` or `double`: what `InputRows` takes of dense memory, if it can be
/// written to. It is never resized.
class OutputRows {
 public:
  template <detail::InMemory Array>
    requires Real<detail::NumberIn<Array>>
  OutputRows(Array&& out) : grid(detail::grid_of(out)) {}

  template <Real T>
  OutputRows(T* data, Index rows, Index cols) : grid(detail::grid_at(data, rows, cols, cols, 1)) {}

  detail::Grid grid;  ///< Private to the library.
};

/// The same for one signed integer of 32 or 64 bits for each row.
class OutputLabels {
 public:
  template <detail::InMemory Array>
    requires detail::Label<detail::NumberIn<Array>> && (!std::is_const_v<detail::NumberIn<Array>>)
  OutputLabels(Array&& out) : grid(detail::grid_of(out)) {}

  template <detail::Label Number>
    requires(!std::is_const_v<Number>)
  OutputLabels(Number* data, Index rows) : grid(detail::grid_at(data, rows, 1, 1, 1)) {}

  detail::Grid grid;  ///< Private to the library.
};

}  // namespace lowdim
