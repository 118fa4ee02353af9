#include "graph/in_blocks.hpp"

#include "core/instantiate.hpp"
#include "graph/edges.hpp"
#include "graph/neighborhood.hpp"
#include "lowdim/graph/geodesics.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
Parcel paths_from_sources(const BlockJob<T>& job) {
  Csr<T> graph;
  unpack(job.shared, graph.offsets, graph.indices, graph.values);
  graph.rows = graph.cols = std::ssize(graph.offsets) - 1;
  return pack(geodesics<T>(graph, unpacked<std::vector<Index>>(job.own), job.context));
}

}  // namespace

template <Real T>
Samples<T> gather_for_index(const Blocks<T>& x, const Neighborhood& neighborhood) {
  if (neighborhood.radius || neighborhood.approximate ||
      neighborhood.metric.kind == MetricKind::precomputed) {
    fail("Rows in blocks are linked to their exact nearest neighbours only.");
  }
  return x.gather("The model keeps the rows, to place new ones. Reduce them with PCA first.");
}

template <Real T>
Csr<T> neighbor_edges(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                      const NeighborSource<T>& source, const Context& context) {
  if (!source) return neighbor_edges(index, neighborhood, context);
  Csr<T> edges =
      to_edges(source(neighborhood.n_neighbors, neighborhood.metric), index.samples().rows());
  require_graph<T>(edges, context);
  return edges;
}

template <Real T>
Matrix<T> geodesics_on_workers(const Blocks<T>& workers, const Csr<T>& graph,
                               std::span<const Index> sources) {
  constexpr Index kMostEntries = Index{1} << 24;  // Of one reply.
  const Index n = graph.rows, count = sources.empty() ? n : std::ssize(sources);
  const Index rounds = ceil_div(count * n, kMostEntries * workers.workers());
  const Index share = ceil_div(count, rounds * workers.workers());
  require_memory(2.0 * sizeof(T) * static_cast<double>(count) * static_cast<double>(n),
                 "Gathering the geodesics", "Set n_landmarks, or lower it.");
  std::vector<BlockTask> tasks;
  for (Index first = 0; first < count; first += share) {
    std::vector<Index> own;
    for (Index s = first; s < std::min(count, first + share); ++s) {
      own.push_back(sources.empty() ? s : sources[s]);
    }
    tasks.push_back({.own = pack(own)});
  }
  std::vector<Parcel> replies =
      workers.run("geodesics", pack(graph.offsets, graph.indices, graph.values), tasks, false);
  Matrix<T> paths(count, n);
  for (Index first = 0; Parcel& reply : replies) {
    const auto rows = unpacked<Matrix<T>>(std::exchange(reply, {}));
    paths.middleRows(first, rows.rows()) = rows;
    first += rows.rows();
  }
  return paths;
}

template <Real T>
Csr<T> graph_of_neighbors(const Neighbors<T>& neighbors, Symmetry symmetry,
                          const Context& context) {
  const Csr<T> edges = to_edges(neighbors, neighbors.indices.rows());
  require_graph<T>(edges, context);
  return symmetrize<T>(edges, symmetry, context);
}

template <Real T>
std::vector<BlockPass<T>> graph_passes() {
  return {{"geodesics", paths_from_sources<T>}};
}

#define INSTANTIATE(T)                                                               \
  template Samples<T> gather_for_index(const Blocks<T>&, const Neighborhood&);       \
  template Csr<T> neighbor_edges(const NeighborIndex<T>&, const Neighborhood&,       \
                                 const NeighborSource<T>&, const Context&);          \
  template Matrix<T> geodesics_on_workers(const Blocks<T>&, const Csr<T>&,           \
                                          std::span<const Index>);                   \
  template Csr<T> graph_of_neighbors(const Neighbors<T>&, Symmetry, const Context&); \
  template std::vector<BlockPass<T>> graph_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
