// The exact minimum spanning tree, by Boruvka's rounds: each component takes its cheapest edge out.
//
// One neighbour search gives the core distances and most of the edges. An edge that a point has not
// listed costs at least its last listed distance, so a point searches only if that floor is within
// its component's best offer. Edges are ordered by (cost, lower row, higher row). That makes the
// tree unique, whichever search finds it.

#include "cluster/hierarchy/spanning_tree.hpp"

#include <tuple>

#include "cluster/hierarchy/core_distances.hpp"
#include "cluster/hierarchy/merges.hpp"
#include "cluster/partners/partner_search.hpp"
#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/disjoint_sets.hpp"
#include "graph/edges.hpp"

namespace lowdim::detail {
namespace {

// Longer lists spare searches. From 2 to 7, the time hardly changes.
constexpr Index kSpareNeighbors = 4;

// The rounds, on points that have their lists.
class Boruvka {
 public:
  Boruvka(Index n, Index width, bool coarse_ties, const Context& context)
      : pairing(n, PairCost::reachability, coarse_ties),
        n_(n),
        width_(width),
        context_(context),
        listed_(n * width),
        costs_(n * width),
        lengths_(n),
        floors_(n) {}

  Pairing pairing;  // Its ranks are the rows of the points.

  // Gives a point its nearest others, as pairs of a point and its reduced distance.
  template <class Neighbor>
  void list(Index i, double core, Neighbor neighbor) {
    for (Index place = 0; place < width_; ++place) {
      const auto [point, reduced] = neighbor(place);
      listed_[i * width_ + place] = static_cast<std::int32_t>(point);
      costs_[i * width_ + place] = reduced;
    }
    lengths_[i] = static_cast<std::int32_t>(width_);
    pairing.weights[i] = core;
    floors_[i] =
        width_ == n_ - 1 ? INFINITY : std::max(core, pairing.level(costs_[(i + 1) * width_ - 1]));
  }

  // A copy of an earlier row hangs on that one, and takes no further part. All pairs of two heaps
  // of copies would tie.
  void set_copies_aside() {
    for (Index i = 0; i < n_; ++i) {
      const Index nearest = listed_[i * width_];
      if (costs_[i * width_] > 0 || pairing.ranks[nearest] > pairing.ranks[i]) continue;
      edges_.push_back({pairing.weights[i], pairing.ranks[nearest], pairing.ranks[i]});
      pairing.weights[i] = floors_[i] = kAbsent;
      lengths_[i] = 0;
    }
  }

  // The heights of the edges are their costs.
  std::vector<Merge> run(const std::function<void()>& search) {
    edges_.reserve(n_ - 1);
    for (Index i = 0; i < n_; ++i) {
      if (pairing.weights[i] == kAbsent) pairing.groups[i] = 0;
      if (pairing.weights[i] != kAbsent) pairing.groups[i] = groups_++;
    }
    sizes_.assign(groups_, 1);
    for (bool is_first = true; groups_ > 1; is_first = false) {
      report(context_, "spanning tree", n_ - groups_, n_);
      for (Index group = 0; group < groups_; ++group) pairing.set_bound(group);
      for_each_point([&](Index i) {
        if (is_first) price_list(i);
        offer_listed(i);
      });
      // The others find their way to the largest component, so that one need not search.
      const Index largest = std::ranges::max_element(sizes_) - sizes_.begin();
      for_each_point([&](Index i) {
        const Index group = pairing.groups[i];
        pairing.asks[i] = (floors_[i] <= pairing.bound(group)) & (group != largest);
      });
      search();
      take_cheapest_edges(largest);
    }
    report(context_, "spanning tree", n_, n_);
    return std::move(edges_);
  }

 private:
  template <class Step>
  void for_each_point(Step step) const {
    parallel_for(context_, {n_, chunk_for(2 * width_)}, [&](Chunk points) {
      for (Index i = points.begin; i < points.end; ++i) step(i);
    });
  }

  void price_list(Index i) {
    for (Index e = i * width_; e < i * width_ + lengths_[i]; ++e) {
      costs_[e] = pairing.cost(i, listed_[e], costs_[e]);
    }
  }

  void offer_listed(Index i) {
    const Index group = pairing.groups[i];
    Partner& partner = pairing.partners[i];
    if (partner.point < 0 && lengths_[i] == 0) return;
    if (partner.point < 0 || pairing.groups[partner.point] == group) {
      partner = cheapest_listed(i, group);
    }
    pairing.tighten(group, partner.cost);
  }

  // Also drops the entries that are of no more use. Costs often tie, so this does without branches.
  Partner cheapest_listed(Index i, Index group) {
    std::int32_t* points = &listed_[i * width_];
    double* costs = &costs_[i * width_];
    const Index *groups = pairing.groups.data(), *ranks = pairing.ranks.data();
    Index kept = 0;
    __uint128_t least = ~__uint128_t{0};  // Key, rank and place, in one number.
    for (Index e = 0, length = lengths_[i]; e < length; ++e) {
      const std::int32_t point = points[kept] = points[e];
      const double cost = costs[kept] = costs[e];
      const Index stays = Index{groups[point] != group} & Index{cost != kAbsent};
      const std::uint64_t key = pairing.key(cost) | (stays - 1);
      least = std::min(least, __uint128_t{key} << 64 | ranks[point] << 32 | kept);
      kept += stays;
    }
    lengths_[i] = static_cast<std::int32_t>(kept);
    const auto place = static_cast<std::uint32_t>(least);
    return kept > 0 ? Partner{costs[place], points[place]} : Partner();
  }

  void take_cheapest_edges(Index idle_group) {
    const auto order = [&](Index i) {
      const auto [cost, point] = pairing.partners[i];
      const Index own = pairing.ranks[i], other = pairing.ranks[point];
      return std::tuple(pairing.key(cost), std::min(own, other), std::max(own, other));
    };
    std::vector<Index> owners(groups_, -1);
    for (Index i = 0; i < n_; ++i) {
      const Index group = pairing.groups[i];
      if (pairing.partners[i].cost > pairing.bound(group) || group == idle_group) continue;
      if (owners[group] < 0 || order(i) < order(owners[group])) owners[group] = i;
    }
    DisjointSets joined(groups_);
    std::vector<double> cheapest(groups_);
    for (Index group = 0; group < groups_; ++group) {
      if (group == idle_group) continue;
      const Index i = owners[group];
      if (i < 0) fail("A distance divided by alpha overflows. Raise alpha, or scale X down.");
      const auto [cost, point] = pairing.partners[i];
      cheapest[group] = cost;
      if (joined.unite(group, pairing.groups[point])) {
        edges_.push_back({cost, pairing.ranks[i], pairing.ranks[point]});
      }
    }
    const std::vector<Index> numbers = joined.labels();
    std::vector<Index> sizes(n_ - std::ssize(edges_));
    for (Index group = 0; group < groups_; ++group) sizes[numbers[group]] += sizes_[group];
    sizes_ = std::move(sizes);
    groups_ = std::ssize(sizes_);
    for_each_point([&](Index i) {
      floors_[i] = std::max(floors_[i], cheapest[pairing.groups[i]]);
      pairing.groups[i] = numbers[pairing.groups[i]];
    });
  }

  Index n_;
  Index width_;
  const Context& context_;
  Buffer<std::int32_t> listed_;
  Buffer<double> costs_;
  Buffer<std::int32_t> lengths_;
  Buffer<double> floors_;  // No edge out that a point has not listed costs less.
  Index groups_ = 0;
  std::vector<Index> sizes_;
  std::vector<Merge> edges_;
};

// Gives Boruvka's rounds their lists and searches. Where there is a k-d tree, the points go by
// their positions in it, so that neighbours are near in memory.
template <Real T>
class SpanningTree {
 public:
  SpanningTree(const Finder<T>& finder, Index min_samples, double alpha, const Context& context)
      : finder_(finder),
        space_(finder.space()),
        context_(context),
        cells_(cells_of(finder.search(), space_)),
        n_(finder.samples().rows()),
        min_samples_(min_samples),
        k_(std::min(n_ - 1, (lists_cores() ? min_samples - 1 : 0) + kSpareNeighbors)),
        width_(std::min(k_, std::max(simd::kMostPacketNeighbors, kMostListed / n_))),
        alpha_(alpha),
        rounds_(n_, width_, min_samples == 1, context),
        cores_(n_) {
    Pairing& pairing = rounds_.pairing;
    if (alpha == 1) return;
    pairing.to_cost = [this](double reduced) { return space_.wide_distance(reduced) / alpha_; };
    // With room for the rounding of the way back.
    pairing.to_reduced = [this](double cost) { return space_.reduce(cost * alpha_) * (1 + 1e-9); };
  }

  ReachabilityTree build() {
    if (cells_) {
      list_by_packets(*cells_);
    } else {
      list_by_finder();
    }
    if (space_.norm()) rounds_.set_copies_aside();
    const std::vector<Index> positions = index_range(cells_ ? n_ : 0);
    std::vector<Merge> edges = rounds_.run([&] {
      if (!cells_) return find_partners(finder_, rounds_.pairing, context_);
      find_partners_in_tree(*cells_, positions, rounds_.pairing, context_);
    });
    if (alpha_ == 1) {
      for (Merge& edge : edges) edge.height = space_.wide_distance(edge.height);
    }
    sort_merges(edges, context_);
    return {linkage_of(edges, n_, context_), std::move(cores_)};
  }

 private:
  // Beyond this many entries, which take 400 MB, the lists are cut short.
  static constexpr Index kMostListed = Index{1} << 25;

  // In a tree, a list that reaches a farther neighbour takes longer than the searches it spares.
  bool lists_cores() const { return !cells_ || min_samples_ <= 32; }

  // neighbor(place) gives one of the k nearest points, and its reduced distance.
  template <class Neighbor>
  void take_list(Index i, Neighbor neighbor) {
    const double core = !lists_cores()     ? unlisted_cores_[i]
                        : min_samples_ > 1 ? neighbor(min_samples_ - 2).second
                                           : 0;
    const double distance = cores_[rounds_.pairing.ranks[i]] = space_.wide_distance(core);
    rounds_.list(i, alpha_ == 1 ? core : distance, neighbor);
  }

  void list_by_packets(const TreeCells<T>& cells) {
    const simd::Tree<T>& tree = cells.tree();
    rounds_.pairing.ranks.assign(tree.labels, tree.labels + n_);
    const Buffer<std::int32_t> positions(n_);
    for (Index i = 0; i < n_; ++i) positions[cells.row(i)] = static_cast<std::int32_t>(i);
    if (!lists_cores()) unlisted_cores_ = distances_to_neighbor(cells, min_samples_, context_);
    const auto search = simd::active<simd::TreeKernels<T>>().search_tree[cells.norm()];
    parallel_for(context_, {n_, 512, kSearchStage}, [&](Chunk chunk) {
      double reduced[simd::kMostPacketNeighbors * simd::kMostPacket];
      Index rows[simd::kMostPacketNeighbors * simd::kMostPacket];
      for (Index first = chunk.begin; first < chunk.end; first += simd::lanes<double>()) {
        simd::Packet<T> packet{.queries = {},
                               .skipped = {},
                               .count = std::min(simd::lanes<double>(), chunk.end - first),
                               .home_leaf = first / simd::kLeaf};
        for (Index lane = 0; lane < packet.count; ++lane) {
          packet.queries[lane] = cells.point(first + lane);
          packet.skipped[lane] = tree.labels[first + lane];
        }
        search(tree, packet, k_, reduced, rows);
        for (Index lane = 0; lane < packet.count; ++lane) {
          take_list(first + lane, [&](Index place) {
            const Index at = place * simd::kMostPacket + lane;
            return std::pair(positions[rows[at]], reduced[at]);
          });
        }
        if (tree.axes > 3) check_cancelled(context_);
      }
    });
  }

  // Long lists are found a slice of rows at a time, and then hold the row itself as well.
  void list_by_finder() {
    space_.tabulate(context_);
    const Index slice = width_ == k_ ? n_ : ceil_div(kMostListed / 8, k_);
    for (Index first = 0; first < n_; first += slice) {
      const Index count = std::min(slice, n_ - first);
      const Samples<T> queries = slice_rows(finder_.samples(), first, first + count);
      const Matrix<Index> found = width_ == k_
                                      ? finder_.nearest(nullptr, k_, context_).indices
                                      : finder_.nearest(&queries, k_ + 1, context_).indices;
      const Index cost = width_ * (16 + stored_entries(queries) / count);
      parallel_for(context_, {count, chunk_for(cost)}, [&](Chunk lists) {
        for (Index i = lists.begin; i < lists.end; ++i) {
          const Index row = first + i, *others = &found(i, 0);
          const Index own_place = std::find(others, others + k_, row) - others;
          // The search reports distances in T, which may be too coarse.
          take_list(row, [&](Index place) {
            const Index other = others[place + Index{place >= own_place}];
            return std::pair(other, space_.reduced(space_.points(), row, other));
          });
        }
      });
    }
  }

  const Finder<T>& finder_;
  const Space<T>& space_;
  const Context& context_;
  std::optional<TreeCells<T>> cells_;
  Index n_;
  Index min_samples_;
  Index k_;
  Index width_;
  double alpha_;
  Boruvka rounds_;
  std::vector<double> cores_;
  std::vector<double> unlisted_cores_;  // Reduced, for each point.
};

// Kruskal's method, as all the edges are at hand.
ReachabilityTree tree_of_graph(CsrView<double> distances, Index min_samples, double alpha,
                               const Context& context) {
  const Csr<double> graph = symmetrize(distances, Symmetry::either, context);
  std::vector<double> cores(graph.rows), lengths;
  for (Index i = 0; i < graph.rows && min_samples > 1; ++i) {
    lengths.assign(graph.values.begin() + graph.offsets[i],
                   graph.values.begin() + graph.offsets[i + 1]);
    if (std::ssize(lengths) < min_samples - 1) {
      fail("Row ", i, " of the precomputed graph stores ", lengths.size(),
           " neighbours, but min_samples = ", min_samples, " needs ", min_samples - 1,
           " besides the row itself. Store more neighbours, or lower min_samples.");
    }
    std::ranges::nth_element(lengths, lengths.begin() + min_samples - 2);
    cores[i] = lengths[min_samples - 2];
    if (i % 1024 == 0) check_cancelled(context);
  }
  std::vector<Merge> edges = merges_along(graph);
  for (auto& [height, i, j] : edges) height = std::max({height / alpha, cores[i], cores[j]});
  sort_merges(edges, context);
  report(context, "spanning tree", 1, 1);
  return {linkage_of(edges, graph.rows, context), std::move(cores)};
}

}  // namespace

template <Real T>
ReachabilityTree reachability_tree(const Finder<T>& finder, Index min_samples, double alpha,
                                   const Context& context) {
  const Samples<T>& x = finder.samples();
  if (finder.space().is_precomputed() && x.is_sparse()) {
    return tree_of_graph(to_double(x).sparse(), min_samples, alpha, context);
  }
  // The lists and the arrays beside them.
  const auto listed =
      static_cast<double>(std::min(min_samples + kSpareNeighbors, simd::kMostPacketNeighbors));
  require_memory((12 * listed + 160) * static_cast<double>(x.rows()), "The spanning tree",
                 "Use fewer rows.");
  return SpanningTree<T>(finder, min_samples, alpha, context).build();
}

template <Real T>
NeighborIndex<T> index_for_hierarchy(const Samples<T>& x, const Metric& metric,
                                     const Context& context) {
  if (x.rows() < 2 || x.rows() > INT32_MAX) {
    fail("A hierarchy needs from 2 to ", INT32_MAX, " rows, but n_samples = ", x.rows(), ".");
  }
  if (metric.kind != MetricKind::precomputed) return NeighborIndex<T>(x, metric, context);
  if (!x.is_sparse()) require_distance_matrix("X (precomputed distances)", x.dense(), context);
  return NeighborIndex<T>(borrow(x), metric, context);
}

LOWDIM_INSTANTIATE(reachability_tree);
LOWDIM_INSTANTIATE(index_for_hierarchy);

}  // namespace lowdim::detail
