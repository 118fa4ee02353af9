#pragma once

#include <vector>

#include "graph/edges.hpp"

namespace lowdim::detail {

// The edges that `join_components` adds between the labelled groups of valid rows.
template <Real T>
std::vector<Edge<T>> bridges(const std::vector<Index>& labels, const Samples<T>& x,
                             const Metric& metric, const Context& context);

}  // namespace lowdim::detail
