#pragma once

#include "neighbors/screen/screened_points.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {

template <Real T>
struct Screen {
  Screen(MatrixView<T> x, Index expected_queries, const Context& context)
      : frame(x, expected_queries, context), points(frame, x, context) {}

  Frame<T> frame;
  ScreenedPoints points;
};

// Null for a search of another kind.
template <Real T>
const Screen<T>* screen_of(const Search<T>& search);

}  // namespace lowdim::detail
