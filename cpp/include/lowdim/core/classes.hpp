#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <type_traits>
#include <utility>
#include <vector>

#include "lowdim/core/error.hpp"

namespace lowdim {

namespace detail {
[[noreturn]] LOWDIM_API void fail_missing_label();
}

template <class T>
struct NumberedClasses {
  std::vector<Index> numbers;  ///< The class of each row, from 0 and without gaps.
  std::vector<T> labels;       ///< The label of each class, ascending.
};

/// Numbers labels such as {-1, 1}, {10, 20, 30} or strings, as the supervised methods need them.
/// They may be in any container, or in an Eigen vector.
/// @throws InvalidArgument if a label is NaN.
template <class Labels>
auto number_classes(const Labels& given) {
  using Label = std::remove_cvref_t<decltype(*std::begin(given))>;
  std::vector<Label> labels(std::begin(given), std::end(given));
  if constexpr (std::floating_point<Label>) {
    for (const Label label : labels) {
      if (std::isnan(label)) detail::fail_missing_label();
    }
  }
  std::vector<Index> numbers;
  numbers.reserve(labels.size());
  std::sort(labels.begin(), labels.end());
  labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
  for (const auto& label : given) {
    numbers.push_back(std::lower_bound(labels.begin(), labels.end(), label) - labels.begin());
  }
  return NumberedClasses<Label>{std::move(numbers), std::move(labels)};
}

}  // namespace lowdim
