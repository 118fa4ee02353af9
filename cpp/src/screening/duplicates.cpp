// Finds repeated rows. Equal ones are found by hashing, and near ones by a neighbour search among
// the rest. A row is dropped only for a row that is kept, so a chain of near rows does not collapse
// into one, and every dropped row has its keeper within the tolerance.

#include "lowdim/screening/duplicates.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "neighbors/equal_rows.hpp"
#include "neighbors/finder.hpp"

namespace lowdim {
namespace {

using namespace detail;

std::vector<Index> own_keepers(const std::vector<Index>& keepers) {
  std::vector<Index> rows;
  for (Index i = 0; i < std::ssize(keepers); ++i) {
    if (keepers[i] == i) rows.push_back(i);
  }
  return rows;
}

// Lists the rows near each row, but gives up on one that has many: a crowd of m rows would take m^2
// pairs, of which only those of its kept rows matter.
template <Real T>
class ShortLists final : public Collector {
 public:
  ShortLists(const Space<T>& space, double tolerance)
      // Slightly wider than the tolerance, which applies to distances as they are reported.
      : Collector(space.points().size(), space.reduce(tolerance) * (1 + 1e-6)),
        space_(space),
        tolerance_(tolerance),
        lists_(space.points().size()) {}

  bool has_overflowed(Index row) const { return bound(row) < 0; }
  const std::vector<std::pair<Index, T>>& operator[](Index row) const { return lists_[row]; }

 private:
  static constexpr Index kLongest = 32;  // Half a kilobyte for each row.

  void keep(Index query, Index point, double reduced) override {
    const T distance = space_.distance(reduced);
    if (distance > tolerance_ || has_overflowed(query)) return;
    if (std::ssize(lists_[query]) < kLongest) {
      lists_[query].emplace_back(point, distance);
    } else {
      lists_[query] = std::vector<std::pair<Index, T>>();
      set_bound(query, -HUGE_VAL);
    }
  }

  const Space<T>& space_;
  double tolerance_;
  std::vector<std::vector<std::pair<Index, T>>> lists_;
};

// For each row, the nearest kept row before it within the tolerance, or else itself.
template <Real T>
std::vector<Index> near_keepers(const Samples<T>& x, const DuplicateOptions& options,
                                const Context& context) {
  const Finder<T> finder(x, {options.metric}, x.rows(), context);
  const Space<T>& space = finder.space();
  ShortLists<T> lists(space, options.tolerance);
  finder.search().collect(space.points(), lists, context);

  std::vector<Index> keepers = index_range(x.rows());
  std::vector<double> distances(x.rows(), INFINITY);
  const auto offer = [&](Index keeper, Index row, double distance) {
    if (row <= keeper || distance > options.tolerance) return;
    if (std::pair(distance, keeper) >= std::pair(distances[row], keepers[row])) return;
    distances[row] = distance;
    keepers[row] = keeper;
  };
  // Kept rows in a crowd wait until there are enough for an efficient search. Meanwhile each row
  // that may be near them is compared with them directly. How many is a rule of thumb.
  constexpr Index kBatch = 128;
  std::vector<Index> waiting;
  for (Index i = 0; i < x.rows(); ++i) {
    if (keepers[i] == i && (lists.has_overflowed(i) || !lists[i].empty())) {
      for (const Index kept : waiting)
        offer(kept, i, static_cast<T>(space.wide_distance(space.reduced(space.points(), kept, i))));
    }
    if (keepers[i] == i) {
      for (const auto& [row, distance] : lists[i]) offer(i, row, distance);
      if (lists.has_overflowed(i)) waiting.push_back(i);
    }
    if (std::ssize(waiting) == kBatch || (i + 1 == x.rows() && !waiting.empty())) {
      const Samples<T> queries = select_rows(x, waiting);
      const Csr<T> near = finder.within(&queries, options.tolerance, silenced(context));
      for (Index q = 0; q < near.rows; ++q)
        for_each_entry<T>(near, q, [&](Index row, T value) { offer(waiting[q], row, value); });
      waiting.clear();
    }
    if (i % 256 == 0) check_cancelled(context);
  }
  return keepers;
}

// Equal rows are left out of the search.
template <Real T>
void merge_near_rows(std::vector<Index>& keepers, const Samples<T>& x, DuplicateOptions options,
                     const Context& context) {
  const std::vector<Index> distinct = own_keepers(keepers);
  if (distinct.size() == 1) return;
  options.metric = Space<T>(x, options.metric, context).metric();
  const std::vector<Index> near = near_keepers(
      distinct.size() == keepers.size() ? x : select_rows(x, distinct), options, context);
  std::vector<Index> merged(keepers.size());
  for (Index u = 0; u < std::ssize(distinct); ++u) merged[distinct[u]] = distinct[near[u]];
  for (Index& keeper : keepers) keeper = merged[keeper];
}

}  // namespace

template <class T>
Duplicates find_duplicates(const Samples<T>& x, const DuplicateOptions& options,
                           const Context& context) {
  require_not_negative("tol", options.tolerance);
  if (options.metric.kind == MetricKind::precomputed)
    fail(
        "The metric cannot be 'precomputed' here. Pass the rows, or search the distances with "
        "radius_neighbors.");
  require_valid(
      "X", x,
      options.tolerance > 0 || x.is_sparse() ? entries_for(options.metric) : Entries::observed,
      context);
  Duplicates result{{}, first_copies(x, context), {}};
  if (options.tolerance > 0) merge_near_rows(result.keepers, x, options, context);
  result.kept = own_keepers(result.keepers);
  std::vector<Index> counts(x.rows());
  for (const Index keeper : result.keepers) ++counts[keeper];
  for (const Index i : result.kept) result.counts.push_back(counts[i]);
  return result;
}

void detail::describe(DuplicateOptions& options, Description& visit) {
  visit("tol", options.tolerance);
  describe(options.metric, visit);
}

void detail::describe(Duplicates& found, Description& visit) {
  visit("kept", found.kept);
  visit("keepers", found.keepers);
  visit("counts", found.counts);
}

LOWDIM_INSTANTIATE(find_duplicates);

}  // namespace lowdim
