#pragma once

#include <optional>
#include <span>

#include "neighbors/finder.hpp"

// The neighbours that methods build on. Where more rows are equally near than there are places
// left, the lowest indices get them, even if rounding has left their distances a little unequal.
namespace lowdim::detail {

// Whose neighbours a list holds.
template <Real T>
struct ListOwners {
  const Samples<T>* queries = nullptr;  // Null stands for the fitted rows, each without itself.
  std::span<const Index> chosen = {};   // Which of those have a list; none stands for all.
};

// How many to search for, so that `settle_ties` can see whether place k is tied: mostly k + 1.
template <Real T>
Index places_to_search(const Finder<T>& finder, const Samples<T>* queries, Index k);

// The first k of such lists, with their ties settled. Reduced distances tie within the given share,
// or without one, as far as the rounding of the coordinates explains.
template <Real T>
Neighbors<T> settle_ties(const Finder<T>& finder, ListOwners<T> owners, Neighbors<T> found, Index k,
                         const Context& context, std::optional<double> share = {});

// `Finder::nearest`, with its ties settled.
template <Real T>
Neighbors<T> settled_nearest(const Finder<T>& finder,
                             const std::type_identity_t<Samples<T>>* queries, Index k,
                             const Context& context) {
  const Index places = places_to_search(finder, queries, k);
  return settle_ties(finder, {queries}, finder.nearest(queries, places, context), k, context);
}

// The same for the one nearest of some rows that have no index.
template <Real T>
Neighbors<T> settled_nearest_one(const Samples<T>& x, const Samples<T>& queries,
                                 const Metric& metric, const Context& context) {
  return settled_nearest(Finder<T>(x, {metric}, queries.rows(), context), &queries, 1, context);
}

}  // namespace lowdim::detail
