#pragma once

#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim {

/// What every selector finds.
struct Selection {
  std::vector<Index> selected;  ///< The kept columns, the best or the first chosen first.
  Vector<double> scores;        ///< One for each column of x; higher is better, and never NaN.
};

/// The kept columns of dense rows, in their original order.
/// @throws InvalidArgument if x has another number of columns than the fitted rows.
template <class T>
LOWDIM_API Matrix<T> select_columns(const Selection& selection, MatrixView<T> x);
LOWDIM_ANY_INPUT(select_columns)

LOWDIM_DESCRIBED(Selection)
namespace detail {
LOWDIM_API void find_shortcuts(const Selection&, Shortcuts&);
}

}  // namespace lowdim
