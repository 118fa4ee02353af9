// How a caller's matrices and labels become the views that the library takes: `view_of` views them
// where their memory allows, and copies them otherwise. Nothing here is part of the interface.
#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <memory>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "lowdim/core/error.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/targets.hpp"

namespace lowdim::detail {

// Holds the copy, if one was made, for as long as its view is in use.
using InputCopy = std::shared_ptr<const void>;

// Picks the `view_of` that gives a View. None of them takes a View itself.
template <class View>
struct ViewAs {};

template <class X, class View>
concept Viewable = requires(const X& x, InputCopy& copy) { view_of(ViewAs<View>{}, x, copy); };

template <class X, class View>
concept IsOrViewable = std::same_as<std::remove_cvref_t<X>, View> || Viewable<X, View>;

// Passes on unchanged what has no `view_of`.
template <class View, class X>
decltype(auto) as_view(X&& x, InputCopy& copy) {
  if constexpr (Viewable<X, View>) {
    return view_of(ViewAs<View>{}, x, copy);
  } else {
    return std::forward<X>(x);
  }
}

template <class X, class Kind>
concept EigenOfKind = std::same_as<typename X::StorageKind, Kind> &&
                      !bool{Eigen::NumTraits<typename X::Scalar>::IsComplex};

// A matrix, an array, or an expression of those.
template <class X>
concept EigenDense = EigenOfKind<X, Eigen::Dense> && requires(const X& x) { x.derived().matrix(); };

template <class X>
concept EigenSparse = EigenOfKind<X, Eigen::Sparse> && requires(const X& x) { x.derived().eval(); };

template <class X>
using ElementOf = std::remove_cvref_t<decltype(*std::begin(std::declval<const X&>()))>;

// Such as a std::vector, std::array or std::span.
template <class X>
concept NumberRange =
    !EigenDense<X> && requires(const X& x) { std::size(x); } && std::is_arithmetic_v<ElementOf<X>>;

template <class X>
concept Numbers = EigenDense<X> || NumberRange<X>;

template <class Value>
const Value& hold_input(Value value, InputCopy& copy) {
  const auto held = std::make_shared<const Value>(std::move(value));
  copy = held;
  return *held;
}

// Dense rows. A table of row numbers takes only integers.

template <class T, EigenDense X>
  requires(Real<T> || std::integral<typename X::Scalar>)
MatrixView<T> view_of(ViewAs<MatrixView<T>>, const X& given, InputCopy& copy) {
  const auto& x = given.derived();
  if constexpr (std::same_as<typename X::Scalar, T> && (X::Flags & Eigen::DirectAccessBit) != 0) {
    if ((x.cols() <= 1 || x.colStride() == 1) && (x.rows() <= 1 || x.rowStride() == x.cols())) {
      return {x.data(), x.rows(), x.cols()};
    }
  }
  return hold_input(Matrix<T>(x.matrix().template cast<T>()), copy);
}

template <Real T, class U>
  requires(!std::same_as<T, U>)
MatrixView<T> view_of(ViewAs<MatrixView<T>> as, MatrixView<U> x, InputCopy& copy) {
  return view_of(as, x.eigen(), copy);
}

// Sparse rows. A stored zero stays an entry.

template <Real T, class X>
Csr<T> copy_as_csr(const X& x) {
  const auto for_each_entry = [&x](auto visit) {
    for (Index outer = 0; outer < x.outerSize(); ++outer) {
      for (typename X::InnerIterator entry(x, outer); entry; ++entry) visit(entry);
    }
  };
  Csr<T> csr{x.rows(), x.cols(), std::vector<Index>(static_cast<std::size_t>(x.rows()) + 1)};
  Index* const offsets = csr.offsets.data();
  for_each_entry([offsets](const auto& entry) { ++offsets[entry.row() + 1]; });
  std::partial_sum(csr.offsets.begin(), csr.offsets.end(), offsets);
  csr.indices.resize(static_cast<std::size_t>(csr.offsets.back()));
  csr.values.resize(csr.indices.size());
  std::vector<Index> next = csr.offsets;
  for_each_entry([&](const auto& entry) {
    const auto at = static_cast<std::size_t>(next[static_cast<std::size_t>(entry.row())]++);
    csr.indices[at] = entry.col();
    csr.values[at] = static_cast<T>(entry.value());
  });
  return csr;
}

template <Real T, EigenSparse X>
CsrView<T> view_of(ViewAs<CsrView<T>>, const X& given, InputCopy& copy) {
  const auto& x = given.derived();
  if constexpr (requires { x.outerIndexPtr(); }) {
    if constexpr (std::same_as<typename X::Scalar, T> && bool{X::IsRowMajor} &&
                  std::same_as<typename X::StorageIndex, Index>) {
      const Index* const offsets = x.outerIndexPtr();
      if (offsets != nullptr && offsets[0] == 0 && x.isCompressed()) {
        const auto size = static_cast<std::size_t>(offsets[x.rows()]);
        return {x.rows(),
                x.cols(),
                {offsets, offsets + x.rows() + 1},
                {x.innerIndexPtr(), size},
                {x.valuePtr(), size}};
      }
    }
    return hold_input(copy_as_csr<T>(x), copy);
  } else {
    return hold_input(copy_as_csr<T>(x.eval()), copy);
  }
}

template <Real T, Real U>
  requires(!std::same_as<T, U>)
CsrView<T> view_of(ViewAs<CsrView<T>>, const CsrView<U>& x, InputCopy& copy) {
  Csr<T> csr{x.rows,
             x.cols,
             {x.offsets.begin(), x.offsets.end()},
             {x.indices.begin(), x.indices.end()},
             std::vector<T>(x.values.size())};
  std::ranges::transform(x.values, csr.values.begin(), [](U v) { return static_cast<T>(v); });
  return hold_input(std::move(csr), copy);
}

template <Real T, Real U>
CsrView<T> view_of(ViewAs<CsrView<T>>, const Csr<U>& x, InputCopy& copy) {
  return as_view<CsrView<T>>(CsrView<U>(x), copy);
}

// Either. The samples own the copy, so that a model which keeps its rows needs no second one.

template <Real T, class X>
  requires(IsOrViewable<X, MatrixView<T>> || IsOrViewable<X, CsrView<T>>)
Samples<T> view_of(ViewAs<Samples<T>>, const X& x, InputCopy& copy) {
  using View = std::conditional_t<IsOrViewable<X, MatrixView<T>>, MatrixView<T>, CsrView<T>>;
  const Samples<T> samples = as_view<View>(x, copy);
  return samples.owned_by(copy);
}

template <Real T, Real U>
  requires(!std::same_as<T, U>)
Samples<T> view_of(ViewAs<Samples<T>> as, const Samples<U>& x, InputCopy& copy) {
  return x.is_sparse() ? view_of(as, x.sparse(), copy) : view_of(as, x.dense(), copy);
}

// For a function that is written out by hand, in place of LOWDIM_ANY_INPUT.
template <class X, class T>
concept ForeignRows = Viewable<X, Samples<T>> && !std::convertible_to<const X&, Samples<T>>;

template <Real T, class X>
Samples<T> as_samples(const X& x) {
  InputCopy copy;
  return as_view<Samples<T>>(x, copy);
}

// Lists of numbers. The library throws, so that the headers compile without exceptions.

[[noreturn]] LOWDIM_API void fail_not_whole(double number);
[[noreturn]] LOWDIM_API void fail_not_a_vector(Index rows, Index cols);

template <class E, class Number>
E checked_cast(Number number) {
  if constexpr (std::integral<E> && !std::integral<Number>) {
    const auto real = static_cast<double>(number);
    if (!(std::abs(real) < 0x1p63) || std::abs(real - std::trunc(real)) > 0) fail_not_whole(real);
  }
  return static_cast<E>(number);
}

template <class E, NumberRange X>
  requires(!std::same_as<X, std::span<const E>>)
std::span<const E> view_of(ViewAs<std::span<const E>>, const X& x, InputCopy& copy) {
  if constexpr (std::convertible_to<const X&, std::span<const E>>) {
    return x;
  } else {
    std::vector<E> list(std::size(x));
    std::transform(std::begin(x), std::end(x), list.begin(), checked_cast<E, ElementOf<X>>);
    return hold_input(std::move(list), copy);
  }
}

template <class E, EigenDense X>
std::span<const E> view_of(ViewAs<std::span<const E>>, const X& x, InputCopy& copy) {
  if (x.rows() > 1 && x.cols() > 1) fail_not_a_vector(x.rows(), x.cols());
  if constexpr (std::integral<E> && !std::integral<typename X::Scalar>) {
    const auto reals = view_of(ViewAs<std::span<const double>>{}, x, copy);
    return view_of(ViewAs<std::span<const E>>{}, reals, copy);
  } else {
    return {view_of(ViewAs<MatrixView<E>>{}, x, copy).data(), static_cast<std::size_t>(x.size())};
  }
}

// Targets. A list of integers holds classes, and anything else real values.

template <Numbers X>
Targets view_of(ViewAs<Targets>, const X& y, InputCopy& copy) {
  bool has_classes = false;
  if constexpr (EigenDense<X>) {
    if (y.rows() > 1 && y.cols() > 1) return view_of(ViewAs<MatrixView<double>>{}, y, copy);
    has_classes = std::integral<typename X::Scalar>;
  } else {
    has_classes = std::integral<ElementOf<X>>;
  }
  if (has_classes) return as_view<std::span<const Index>>(y, copy);
  const std::span<const double> values = as_view<std::span<const double>>(y, copy);
  return MatrixView<double>(values.data(), std::ssize(values), 1);
}

// For a method that knows only classes, and so takes whole numbers of any type for those.
struct ClassTargets : Targets {
  ClassTargets(const Targets& y) : Targets(y) {}
};

template <Numbers X>
Targets view_of(ViewAs<ClassTargets>, const X& y, InputCopy& copy) {
  return as_view<std::span<const Index>>(y, copy);
}

}  // namespace lowdim::detail
