#pragma once

#include <vector>

#include "core/rows.hpp"
#include "lowdim/core/row_function.hpp"

namespace lowdim::detail {

// The user's function of row i of a and row j of b.
template <Real T>
double call_on_rows(const RowFunction& function, const Samples<T>& a, Index i, const Samples<T>& b,
                    Index j) {
  const auto whole_row = [](const Samples<T>& x, Index row,
                            std::vector<double>& copy) -> FunctionRow {
    if constexpr (std::same_as<T, double>) {
      if (!x.is_sparse()) return {stored_values(x, row, row + 1)};
    }
    copy.resize(x.cols());
    for_each_entry(x, row, [&](Index col, T value) { copy[col] = value; });
    return {std::span<const double>(copy), x.is_sparse()};
  };
  std::vector<double> first, second;
  return function(whole_row(a, i, first), whole_row(b, j, second));
}

}  // namespace lowdim::detail
