#pragma once

#include <optional>

#include "neighbors/search.hpp"
#include "neighbors/tree/tree_search.simd.hpp"

namespace lowdim::detail {

// The k-d tree of a search, if it has one and the metric is one of the norms. It refers to the
// search.
template <Real T>
std::optional<simd::Tree<T>> tree_of(const Search<T>& search);

}  // namespace lowdim::detail
