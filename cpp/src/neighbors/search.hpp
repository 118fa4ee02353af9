#pragma once

#include <atomic>
#include <memory>
#include <thread>
#include <vector>

#include "lowdim/neighbors/neighbor_index.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

// Receives from a search, in any order and from any thread, each point within a query's bound.
// Bounds only ever shrink, so a stale one costs time but never a neighbour.
class Collector {
 public:
  Collector(Index queries, double bound) : bounds_(queries), locks_(queries) {
    for (Index query = 0; query < queries; ++query) set_bound(query, bound);
  }
  Collector(const Collector&) = delete;
  Collector& operator=(const Collector&) = delete;
  virtual ~Collector() = default;

  double bound(Index query) const { return bounds_[query].load(std::memory_order_relaxed); }

  void offer(Index query, Index point, double reduced) {
    if (reduced > bound(query)) return;
    const Lock lock(locks_[query]);
    keep(query, point, reduced);
  }

 protected:
  void set_bound(Index query, double bound) {
    bounds_[query].store(bound, std::memory_order_relaxed);
  }

 private:
  struct Lock {
    explicit Lock(std::atomic_flag& flag) : held(flag) {
      while (held.test_and_set(std::memory_order_acquire)) std::this_thread::yield();
    }
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock() { held.clear(std::memory_order_release); }
    std::atomic_flag& held;
  };

  virtual void keep(Index query, Index point, double reduced) = 0;

  std::vector<std::atomic<double>> bounds_;
  std::vector<std::atomic_flag> locks_;
};

// A way to find near pairs. When `queries` is the space's own `points()`, the search is a
// self-join, and no point is offered to itself. A search refers to its space.
template <Real T>
class Search {
 public:
  explicit Search(const Space<T>& space) : space_(space) {}
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  virtual ~Search() = default;

  virtual void collect(const Points<T>& queries, Collector& collector,
                       const Context& context) const = 0;
  // Fills `result`, whose width is k. A place that stays empty has an infinite distance.
  virtual void nearest(const Points<T>& queries, Neighbors<T>& result,
                       const Context& context) const;

  // The same for the fitted points. A search that can give up accuracy keeps to about so many
  // comparisons for each. Returns the share of the true neighbours that it then expects to find,
  // and 1 if it gave up nothing.
  virtual double nearest_on_budget(double /*comparisons*/, Neighbors<T>& result,
                                   const Context& context) const {
    nearest(space_.points(), result, context);
    return 1;
  }

 protected:
  const Space<T>& space() const { return space_; }
  bool is_self(const Points<T>& queries) const { return &queries == &space_.points(); }

 private:
  const Space<T>& space_;
};

inline constexpr std::string_view kSearchStage = "neighbours";

// The best of the next five for the space, given how many queries are to come.
template <Real T>
std::unique_ptr<Search<T>> make_exact_search(const Space<T>& space, Index expected_queries,
                                             const Context& context);

// Every pair; for any space.
template <Real T>
std::unique_ptr<Search<T>> make_scan_search(const Space<T>& space);

// Every pair, from a table of the query's columns; for sparse rows.
template <Real T>
std::unique_ptr<Search<T>> make_sparse_scan_search(const Space<T>& space, const Context& context);

// A k-d tree; for dense rows of at most simd::kMostTreeAxes columns.
template <Real T>
std::unique_ptr<Search<T>> make_tree_search(const Space<T>& space, const Context& context);

// Bounds from matrix products; for dense rows and sums of squares.
template <Real T>
std::unique_ptr<Search<T>> make_screened_search(const Space<T>& space, Index expected_queries,
                                                const Context& context);

// An inverted index; for sparse rows and sums of squares or of magnitudes.
template <Real T>
std::unique_ptr<Search<T>> make_inverted_search(const Space<T>& space, const Context& context);

// Misses a few of the nearest, and is exact within a radius; for thousands of dense rows.
template <Real T>
std::unique_ptr<Search<T>> make_approximate_search(const Space<T>& space, const Context& context);

// The same for thousands of sparse rows.
template <Real T>
std::unique_ptr<Search<T>> make_sparse_approximate_search(const Space<T>& space,
                                                          const Context& context);

}  // namespace lowdim::detail
