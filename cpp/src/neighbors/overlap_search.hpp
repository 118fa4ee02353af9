#pragma once

#include "neighbors/search.hpp"

namespace lowdim::detail {

// Whether the space has sparse rows, and a metric for counts or sets that the next one serves well.
template <Real T>
bool suits_overlap_search(const Space<T>& space);

// An inverted index for those.
template <Real T>
std::unique_ptr<Search<T>> make_overlap_search(const Space<T>& space, const Context& context);

}  // namespace lowdim::detail
