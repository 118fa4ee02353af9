// Finds the edges that join the connected components of a neighbour graph.
//
// Up to 100 components get the shortest edge between each two of them, so that no path has to take
// a detour through a third. More get a minimum spanning tree. The edges come from neighbour
// searches between the components, so the distances of all pairs are never needed.

#include "graph/bridges.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/disjoint_sets.hpp"
#include "neighbors/tied_neighbors.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

// Beyond this, an edge for every pair would make the graph dense. The limit is a rule of thumb.
constexpr Index kMostForAllPairs = 100;

template <Real T>
class Bridger {
 public:
  Bridger(const Samples<T>& x, const Metric& metric, const Context& context)
      : x_(x), metric_(metric), context_(context) {}

  std::vector<Edge<T>> between_all_pairs(const std::vector<Index>& labels, Index count) const {
    std::vector<Edge<T>> shortest(count * count, kNoEdge);
    const auto offer = [&](const Edge<T>& edge) {
      const auto [low, high] = std::minmax(labels[edge.from], labels[edge.to]);
      keep_shorter(shortest[low * count + high], edge);
    };
    if (metric_.kind == MetricKind::precomputed) {
      for_each_stored(labels, offer);
    } else {
      // Each component is searched from the smaller ones, which keeps the queries few.
      std::vector<std::pair<Index, Index>> rank(count);
      for (const Index label : labels) rank[label] = {rank[label].first + 1, label};
      for (Index target = 0; target < count; ++target) {
        for_each_nearest([&](Index i) { return rank[labels[i]] < rank[target]; },
                         [&](Index i) { return labels[i] == target; }, offer);
      }
    }
    std::erase(shortest, kNoEdge);
    return shortest;
  }

  // Boruvka's algorithm: in each round, every group takes its shortest edge to another.
  std::vector<Edge<T>> spanning_tree(std::vector<Index> labels, Index count) const {
    std::vector<Edge<T>> tree;
    while (count > 1) {
      DisjointSets merged(count);
      const Index before = std::ssize(tree);
      for (const Edge<T>& edge : shortest_exits(labels, count)) {
        if (edge != kNoEdge && merged.unite(labels[edge.from], labels[edge.to]))
          tree.push_back(edge);
      }
      if (std::ssize(tree) == before) break;
      count -= std::ssize(tree) - before;
      const std::vector<Index> groups = merged.labels();
      for (Index& label : labels) label = groups[label];
    }
    return tree;
  }

 private:
  static constexpr Edge<T> kNoEdge = {std::numeric_limits<T>::infinity(), 0, 0};

  // Of edges that are equally long up to rounding, the one between the lowest rows stays.
  static void keep_shorter(Edge<T>& kept, const Edge<T>& edge) {
    const bool tied = are_tied(kept.length, edge.length, kTiedShare<T>);
    if (tied ? std::pair(edge.from, edge.to) < std::pair(kept.from, kept.to) : edge < kept)
      kept = edge;
  }

  std::vector<Edge<T>> shortest_exits(const std::vector<Index>& labels, Index count) const {
    std::vector<Edge<T>> shortest(count, kNoEdge);
    const auto offer = [&](const Edge<T>& edge) {
      for (const Index end : {edge.from, edge.to}) keep_shorter(shortest[labels[end]], edge);
    };
    if (metric_.kind == MetricKind::precomputed) {
      for_each_stored(labels, offer);
    } else {
      // Any two labels differ in some bit, so these splits separate every pair of groups.
      for (Index bit = 1; bit < count; bit *= 2) {
        const auto set = [&](Index i) { return (labels[i] & bit) != 0; };
        const auto clear = [&](Index i) { return (labels[i] & bit) == 0; };
        for_each_nearest(set, clear, offer);
        for_each_nearest(clear, set, offer);
      }
    }
    return shortest;
  }

  template <class Offer>
  void for_each_stored(const std::vector<Index>& labels, Offer offer) const {
    for (Index i = 0; i < x_.rows(); ++i) {
      for_each_entry(x_, i, [&](Index j, T length) {
        if (labels[i] != labels[j]) offer({std::max(length, T{0}), std::min(i, j), std::max(i, j)});
      });
      check_cancelled(context_);
    }
  }

  template <class IsSource, class IsTarget, class Offer>
  void for_each_nearest(IsSource is_source, IsTarget is_target, Offer offer) const {
    std::vector<Index> sources, targets;
    for (Index i = 0; i < x_.rows(); ++i) {
      if (is_source(i)) sources.push_back(i);
      if (is_target(i)) targets.push_back(i);
    }
    if (sources.empty()) return;
    const Neighbors<T> nearest =
        settled_nearest_one(select_rows(x_, targets), select_rows(x_, sources), metric_, context_);
    for (Index s = 0; s < std::ssize(sources); ++s) {
      const auto [from, to] = std::minmax(sources[s], targets[nearest.indices(s, 0)]);
      offer({nearest.distances(s, 0), from, to});
    }
  }

  const Samples<T>& x_;
  Metric metric_;
  const Context& context_;
};

}  // namespace

template <Real T>
std::vector<Edge<T>> bridges(const std::vector<Index>& labels, const Samples<T>& x,
                             const Metric& metric, const Context& context) {
  const Index count = std::ranges::max(labels) + 1;
  const Context quiet = silenced(context);
  const Bridger<T> bridger(x, metric, quiet);
  std::vector<Edge<T>> edges = count <= kMostForAllPairs ? bridger.between_all_pairs(labels, count)
                                                         : bridger.spanning_tree(labels, count);
  DisjointSets joined(count);
  Index left = count;
  for (const Edge<T>& edge : edges)
    left -= joined.unite(labels[edge.from], labels[edge.to]) ? 1 : 0;
  if (left > 1) {
    fail<DisconnectedGraph>("The precomputed graph has ", left, " connected components and stores ",
                            "no distance between them. Store more neighbours, pass dense ",
                            "distances, or treat each component by itself.");
  }
  return edges;
}

LOWDIM_INSTANTIATE(bridges);

}  // namespace lowdim::detail
