#pragma once

#include <string_view>

#include "lowdim/graph/neighbor_search.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

// The neighbours that a map or a fuzzy graph is made from. A row may have fewer than were asked
// for: its list then ends in infinite distances.
namespace lowdim::detail {

inline constexpr std::string_view kNeighborSearchWords = "auto exact approximate";

// An n_neighbors that counts the row itself, lowered to the n rows with a warning if need be.
Index neighbors_with_self(Index n_neighbors, Index n, const Context& context);

// Checks x, and indexes it for a search of k neighbours now and by the model later.
template <Real T>
NeighborIndex<T> index_for_lists(const Samples<T>& x, Index k, const Metric& metric,
                                 NeighborSearch search, const Context& context);

// The k nearest of each indexed row. A sparse precomputed graph gives what it stores. The automatic
// search takes only so much time for a row, and warns if it then misses many.
template <Real T>
Neighbors<T> search_for_fit(const NeighborIndex<T>& index, Index k, NeighborSearch search,
                            const Context& context);

// The same for new rows, which must have at least one.
template <Real T>
Neighbors<T> search_for_rows(const NeighborIndex<T>& index, const Samples<T>& x, Index k,
                             const Context& context);

// The k nearest in lists that the user gave for n rows.
template <Real T>
Neighbors<T> listed_neighbors(MatrixView<Index> indices, MatrixView<double> distances, Index n,
                              Index k, const Context& context);

// Warns if rows have fewer than were asked for by the named option.
template <Real T>
void warn_of_short_lists(const Neighbors<T>& neighbors, std::string_view option,
                         const Context& context);

}  // namespace lowdim::detail
