// Shortest paths from some or all vertices of a graph.
//
// Few sources take Dijkstra's algorithm, on a graph that is renumbered breadth first for the sake
// of the cache. Its heap cannot use vector instructions, so many sources take another route:
//
// 1. Vertices of low degree are eliminated, with shortcuts that keep all distances (a contraction
//    hierarchy). That removes most vertices of a surface, and under half of a graph of images.
// 2. Thirty-two nearby sources go into vector lanes, and climb to the core that remains.
// 3. The core is relaxed back and forth, in the order of one Dijkstra run, until nothing changes.
// 4. One pass descends through the eliminated vertices.
//
// The two directions of a path add their edges in different orders, so the result is symmetric only
// up to rounding. Vertices are numbered in 32 bits here to save cache, and larger graphs are
// refused.

#include "lowdim/graph/geodesics.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/random.hpp"
#include "core/threads/per_worker.hpp"
#include "graph/edges.hpp"
#include "graph/paths/sweep.hpp"
#include "graph/paths/sweep.simd.hpp"
#include "neighbors/tree/spatial_order.hpp"

namespace lowdim {
namespace {

using namespace detail;
using simd::kSources;

constexpr std::string_view kStage = "geodesics";

template <Real T>
void by_dijkstra(const Network<T>& network, std::span<const Index> sources, Matrix<T>& result,
                 const Context& context) {
  PerWorker<Dijkstra<T>> searches;
  const Loop loop{std::ssize(sources), chunk_for(16 * std::ssize(network.heads)), kStage};
  parallel_for(context, loop, [&](Chunk chunk) {
    Dijkstra<T>& search = searches.get(chunk, network);
    for (Index s = chunk.begin; s < chunk.end; ++s) {
      search.run(network.positions[sources[s]], context);
      for (Index t = 0; t < network.size(); ++t) {
        result(s, t) = static_cast<T>(search.distances()[network.positions[t]]);
      }
    }
  });
}

// The vertices with near ones together, judged by their distances from a few random ones.
template <Real T>
std::vector<Index> order_by_locality(const Network<T>& network, const Context& context) {
  const Index n = network.size();
  // Seven are the most that the middle size of spatial_order's records holds.
  const std::vector<Index> pivots = Random(0).subset(n, std::min<Index>(n, 7));
  Matrix<double> coordinates(n, std::ssize(pivots));
  parallel_for(context, {std::ssize(pivots)}, [&](Chunk pivot) {
    Dijkstra<T> search(network);
    search.run(static_cast<Vertex>(pivots[pivot.begin]), context);
    const double reach = search.distances()[search.order().back()];
    for (Index v = 0; v < n; ++v) {
      coordinates(v, pivot.begin) = std::min(search.distances()[v], 2 * reach);
    }
  });
  return spatial_order<double>(coordinates, kSources, context);
}

template <Real T>
void by_contraction(const Network<T>& network, std::span<const Index> sources, Matrix<T>& result,
                    const Context& context) {
  const std::vector<Index> locality = order_by_locality(network, context);
  const Hierarchy<T> hierarchy = contract(network, locality, context);

  std::vector<Index> ranks(locality.size());
  for (Index rank = 0; rank < std::ssize(locality); ++rank) ranks[locality[rank]] = rank;
  const std::vector<Index> queue = order_by_key(
      std::ssize(sources), [&](Index s) { return ranks[network.positions[sources[s]]]; });

  PerWorker<Sweep<T>> sweeps;
  // A few batches share one order of the core, which costs as much to find as a sweep.
  parallel_for(context, {std::ssize(queue), 4 * kSources, kStage}, [&](Chunk group) {
    const auto start = [&](Index i) { return hierarchy.network.positions[sources[queue[i]]]; };
    Sweep<T>& sweep = sweeps.get(group, hierarchy);
    sweep.aim(start((group.begin + group.end) / 2), context);
    for (Index first = group.begin; first < group.end; first += kSources) {
      const Index count = std::min(kSources, group.end - first);
      std::array<Vertex, kSources> starts{};
      std::array<T*, kSources> rows{};
      for (Index lane = 0; lane < count; ++lane) {
        starts[lane] = start(first + lane);
        rows[lane] = result.row(queue[first + lane]).data();
      }
      sweep.run(std::span(starts).first(count), rows.data(), context);
    }
  });
}

}  // namespace

template <class T>
Matrix<T> geodesics(CsrView<T> graph, std::span<const Index> sources, const Context& context) {
  require_graph(graph, context);
  const Index n = graph.rows, count = std::ssize(sources);
  require_indices("sources", sources, n);
  const std::string_view what = "The matrix of geodesics", remedy = "Pass fewer sources.";
  require_memory(sizeof(T) * static_cast<double>(count) * static_cast<double>(n), what, remedy);
  const Network<T> network = make_network(graph, context);
  // No path is longer than all edges together, and an overflow would pass for "unreachable".
  if (!(std::accumulate(network.lengths.begin(), network.lengths.end(), 0.0) / 2 <=
        std::numeric_limits<T>::max())) {
    fail("The edges of the graph are so long that a path could overflow. Scale them down.");
  }
  Matrix<T> result = allocate_matrix<T>(count, n, what, remedy);
  // Batches pay once there are enough sources for each to be a tight group. The limits are rules of
  // thumb.
  if (count >= 4 * kSources && count >= n / 32) {
    by_contraction(network, sources, result, context);
  } else {
    by_dijkstra(network, sources, result, context);
  }
  return result;
}

template <class T>
Matrix<T> geodesics(CsrView<T> graph, const Context& context) {
  require_graph(graph, context);
  std::vector<Index> all = index_range(graph.rows);
  return geodesics(graph, all, context);
}

#define INSTANTIATE(T)                                      \
  template Matrix<T> geodesics(CsrView<T>, const Context&); \
  template Matrix<T> geodesics(CsrView<T>, std::span<const Index>, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
