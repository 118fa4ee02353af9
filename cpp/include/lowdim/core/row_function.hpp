#pragma once

#include <functional>
#include <span>

namespace lowdim {

namespace detail {
struct FunctionRow : std::span<const double> {
  bool is_sparse = false;  // Whether it was stored so.
};
}  // namespace detail

/// A distance or a kernel of your own. It takes two rows, each as a `std::span<const double>` of
/// all its values, and must be symmetric. It runs on the thread that made the call, and may throw.
/// A model that holds one cannot be saved.
using RowFunction = std::function<double(detail::FunctionRow, detail::FunctionRow)>;

}  // namespace lowdim
