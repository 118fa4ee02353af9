// DBSCAN on any neighbour search. One search counts each row's neighbours and lists a few, and a
// row stops searching once it is a core row with a full list. The lists unite most core rows. What
// they miss lies between rows with full lists, and rounds of searches from one component to the
// others find it.
//
// Which neighbours are listed depends on the threads, but the components do not.

#include "cluster/density/dbscan_steps.hpp"
#include "cluster/hierarchy/merges.hpp"
#include "cluster/partners/partner_search.hpp"
#include "core/instantiate.hpp"
#include "graph/disjoint_sets.hpp"

namespace lowdim::detail {
namespace {

class NeighborCounter final : public Collector {
 public:
  NeighborCounter(Index n, const CoreRule& rule)
      : Collector(n, rule.bound), rule_(rule), sums_(n), counts_(n), lists_(n * kListed) {
    for (Index i = 0; i < n; ++i) sums_[i] = rule.weight(i);
  }

  bool is_core(Index i) const { return sums_[i] >= rule_.needed; }
  bool lists_all(Index i) const { return counts_[i] <= kListed; }
  std::span<const Index> listed(Index i) const {
    return {&lists_[i * kListed], static_cast<std::size_t>(std::min(kListed, counts_[i]))};
  }

 private:
  // Enough to unite most of a cluster, as a rule of thumb.
  static constexpr Index kListed = 16;

  void keep(Index query, Index point, double /*reduced*/) override {
    sums_[query] += rule_.weight(point);
    if (counts_[query] < kListed) lists_[query * kListed + counts_[query]] = point;
    if (++counts_[query] > kListed && rule_.is_settled(sums_[query])) set_bound(query, -1);
  }

  const CoreRule& rule_;
  std::vector<std::int64_t> sums_;
  std::vector<Index> counts_;
  Buffer<Index> lists_;
};

class LowestLabelCollector final : public Collector {
 public:
  LowestLabelCollector(Index queries, std::span<const Index> labels, double bound)
      : Collector(queries, bound), found(queries, -1), labels_(labels) {}

  std::vector<Index> found;

 private:
  void keep(Index query, Index point, double /*reduced*/) override {
    found[query] = lower_label(found[query], labels_[point]);
    if (found[query] == 0) set_bound(query, -1);
  }

  std::span<const Index> labels_;
};

// Unites the sets of any two of the crowded rows that lie within the bound.
template <Real T>
void unite_crowded(const Finder<T>& finder, std::vector<Index> crowded, double bound,
                   DisjointSets& sets, const Context& context) {
  const Index n = finder.samples().rows();
  Pairing pairing(n, PairCost::reachability, false);
  std::ranges::fill(pairing.weights, kAbsent);
  while (!crowded.empty()) {
    pairing.groups = sets.labels();
    std::vector<Index> sizes(n);
    for (const Index i : crowded) ++sizes[pairing.groups[i]];
    // The others find their way to the largest component, so that one need not search.
    const Index largest = std::ranges::max_element(sizes) - sizes.begin();
    if (sizes[largest] == std::ssize(crowded)) return;
    for (const Index i : crowded) {
      pairing.weights[i] = 0;
      pairing.asks[i] = pairing.groups[i] != largest ? 1 : 0;
      pairing.partners[i] = {};
      pairing.set_bound(pairing.groups[i], bound);
    }
    find_partners(finder, pairing, context);
    std::vector<bool> is_open(n);
    is_open[largest] = true;
    for (const Index i : crowded) {
      if (pairing.partners[i].point < 0) continue;
      sets.unite(i, pairing.partners[i].point);
      is_open[pairing.groups[i]] = true;
    }
    for (const Index i : crowded) {
      pairing.weights[i] = kAbsent;
      pairing.asks[i] = 0;
    }
    std::erase_if(crowded, [&](Index i) { return !is_open[pairing.groups[i]]; });
  }
}

}  // namespace

template <Real T>
DbscanLabels dbscan_by_search(const Finder<T>& finder, const CoreRule& rule,
                              const Context& context) {
  const Space<T>& space = finder.space();
  const Index n = finder.samples().rows();
  NeighborCounter counter(n, rule);
  finder.search().collect(space.points(), counter, context);

  DisjointSets sets(n);
  std::vector<Index> crowded_cores, crowded_others;
  for (Index i = 0; i < n; ++i) {
    if (!counter.lists_all(i)) (counter.is_core(i) ? crowded_cores : crowded_others).push_back(i);
    for (const Index j : counter.listed(i)) {
      if (counter.is_core(i) && counter.is_core(j)) sets.unite(i, j);
    }
  }
  unite_crowded(finder, std::move(crowded_cores), rule.bound, sets, context);

  DbscanLabels labels{sets.labels(), std::vector<Index>(n)};
  for (Index i = 0; i < n; ++i) {
    if (!counter.is_core(i)) labels.of_cores[i] = -1;
  }
  number_by_first_row(labels.of_cores);
  for (Index i = 0; i < n; ++i) {
    Index& label = labels.of_all[i] = labels.of_cores[i];
    for (const Index j : counter.listed(i)) label = lower_label(label, labels.of_cores[j]);
  }
  if (crowded_others.empty()) return labels;
  const std::vector<Index> lowest = lowest_labels_by_search(
      finder, labels.of_cores, space.select(space.points(), crowded_others, context), rule.bound,
      context);
  for (Index at = 0; const Index i : crowded_others) labels.of_all[i] = lowest[at++];
  return labels;
}

template <Real T>
std::vector<Index> lowest_labels_by_search(const Finder<T>& finder, std::span<const Index> labels,
                                           const Points<T>& queries, double bound,
                                           const Context& context) {
  LowestLabelCollector collector(queries.size(), labels, bound);
  finder.search().collect(queries, collector, context);
  return std::move(collector.found);
}

LOWDIM_INSTANTIATE(dbscan_by_search);
LOWDIM_INSTANTIATE(lowest_labels_by_search);

}  // namespace lowdim::detail
