// A neighbour search stops at a distance. These also skip the points of the query's own group, and
// those that weigh too much. Without that, a cluster that lies far from the others would have to
// compare all its own pairs before it met a stranger.

#include "cluster/partners/partner_search.hpp"

#include "core/instantiate.hpp"
#include "core/threads/progress.hpp"
#include "neighbors/screen/screened_search.hpp"

namespace lowdim::detail {
namespace {

// The points of a leaf that share a group also share its bound, so they walk together.
template <Real T>
class TreePartners {
 public:
  TreePartners(const TreeCells<T>& cells, std::span<const Index> numbers, Pairing& pairing,
               const Context& context)
      : cells_(cells),
        numbers_(numbers),
        pairing_(pairing),
        summaries_(cells.summarize(
            PointSummary(),
            [&](Index i) {
              return PointSummary{pairing.groups[numbers[i]], pairing.weights[numbers[i]]};
            },
            [](PointSummary& sum, const PointSummary& part) { sum.add(part); }, context)) {}

  void search_from(Cell home) const {
    unsigned waiting = cells_.bits_where(home, [&](Index i) { return pairing_.asks[numbers_[i]]; });
    while (waiting != 0) {
      const Index group = group_at(cells_.begin(home) + std::countr_zero(waiting));
      const unsigned fellows =
          waiting & cells_.bits_where(home, [&](Index i) { return group_at(i) == group; });
      walk(home, fellows);
      waiting ^= fellows;
    }
  }

 private:
  Index group_at(Index position) const { return pairing_.groups[numbers_[position]]; }

  void walk(Cell home, unsigned fellows) const {
    const Index first = cells_.begin(home), lead = first + std::countr_zero(fellows);
    const Index query = numbers_[lead], group = group_at(lead);
    T lower[simd::kMostTreeAxes], upper[simd::kMostTreeAxes];
    for (Index axis = 0; axis < cells_.axes(); ++axis) {
      lower[axis] = upper[axis] = cells_.point(lead)[axis];
      for_each_bit(fellows, [&](Index i) {
        lower[axis] = std::min(lower[axis], cells_.point(first + i)[axis]);
        upper[axis] = std::max(upper[axis], cells_.point(first + i)[axis]);
      });
    }
    const auto reach = [&](Cell cell) {
      const PointSummary& summary = summaries_[cells_.number(cell)];
      return summary.group == group ? -1 : pairing_.reach(query, summary.least_weight);
    };
    simd::LeafPairs pairs;
    cells_.around({lower, upper}, home, reach, [&](Cell leaf) {
      const double bound = pairing_.bound(group);
      const unsigned strangers = cells_.bits_where(leaf, [&](Index i) {
        const bool is_light = pairing_.may_weigh(pairing_.weights[numbers_[i]], bound);
        return (group_at(i) != group) & is_light;
      });
      if (strangers == 0) return;
      cells_.compare(cells_.point(first), fellows, leaf, reach(leaf), pairs);
      for_each_bit(fellows, [&](Index i) {
        for_each_bit(pairs.near[i] & strangers, [&](Index j) {
          pairing_.offer(numbers_[first + i], numbers_[cells_.begin(leaf) + j],
                         pairs.reduced[i][j]);
        });
      });
    });
  }

  const TreeCells<T>& cells_;
  std::span<const Index> numbers_;
  Pairing& pairing_;
  std::vector<PointSummary> summaries_;
};

class PartnerCollector final : public Collector {
 public:
  PartnerCollector(std::span<const Index> queries, Pairing& pairing)
      : Collector(std::ssize(queries), 0), queries_(queries), pairing_(pairing) {
    for (Index i = 0; i < std::ssize(queries); ++i) set_bound(i, pairing.reach(queries[i], 0));
  }

 private:
  void keep(Index query, Index point, double reduced) override {
    pairing_.offer(queries_[query], point, reduced);
    set_bound(query, pairing_.reach(queries_[query], 0));
  }

  std::span<const Index> queries_;
  Pairing& pairing_;
};

}  // namespace

std::vector<Index> askers_among(std::span<const Index> points, const Pairing& pairing) {
  std::vector<Index> askers;
  for (const Index i : points) {
    if (pairing.asks[i] != 0) askers.push_back(i);
  }
  return askers;
}

template <Real T>
void find_partners_in_tree(const TreeCells<T>& cells, std::span<const Index> numbers,
                           Pairing& pairing, const Context& context) {
  const TreePartners<T> search(cells, numbers, pairing, context);
  parallel_for(context, {cells.count(0), 64}, [&](Chunk leaves) {
    for (Index leaf = leaves.begin; leaf < leaves.end; ++leaf) {
      search.search_from({0, leaf});
      if (cells.axes() > 3) check_cancelled(context);
    }
  });
}

template <Real T>
void find_partners(const Finder<T>& finder, Pairing& pairing, const Context& context) {
  const Space<T>& space = finder.space();
  if (const Screen<T>* screen = screen_of(finder.search())) {
    return find_partners_by_screen(space, screen->frame, screen->points, pairing, context);
  }
  const std::vector<Index> askers = askers_among(index_range(finder.samples().rows()), pairing);
  // In batches, since the rows are copied, and precomputed ones are long.
  constexpr Index kBatch = 1024;
  for (Index first = 0; first < std::ssize(askers); first += kBatch) {
    const auto batch =
        std::span(askers).subspan(first, std::min(kBatch, std::ssize(askers) - first));
    PartnerCollector collector(batch, pairing);
    finder.search().collect(space.select(space.points(), batch, context), collector,
                            silenced(context));
  }
}

LOWDIM_INSTANTIATE(find_partners_in_tree);
LOWDIM_INSTANTIATE(find_partners);

}  // namespace lowdim::detail
