#pragma once

#include <memory>

#include "neighbors/search.hpp"

namespace lowdim::detail {

// Rows, their space, and the search that suits them. Refers to rows
// that have no owner.
template <Real T>
class Finder {
 public:
  // `expected_queries` decides how much preparation is worth while.
  Finder(const Samples<T>& x, const NeighborOptions& options, Index expected_queries,
         const Context& context, std::string_view name = "X");

  static const Finder& of(const NeighborIndex<T>& index);

  const Samples<T>& samples() const { return samples_; }
  const NeighborOptions& options() const { return options_; }
  const Space<T>& space() const { return space_; }
  const Search<T>& search() const { return *search_; }
  // An approximate search that would not pay is exact too.
  bool is_exact() const;

  // Refuses a result too large for memory, and can do so before an index is built.
  static void require_room(Index queries, Index k);

  // Null queries stand for the fitted rows, each without itself.
  Neighbors<T> nearest(const Samples<T>* queries, Index k, const Context& context) const;
  Csr<T> within(const Samples<T>* queries, double radius, const Context& context) const;

 private:
  Samples<T> samples_;
  NeighborOptions options_;
  Space<T> space_;
  std::unique_ptr<Search<T>> search_;
};

}  // namespace lowdim::detail
