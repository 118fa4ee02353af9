#include <algorithm>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/passes.hpp"
#include "distributed/search.hpp"
#include "graph/edges.hpp"
#include "lowdim/graph/geodesics.hpp"
#include "manifold/graph_fits.hpp"
#include "neighbors/tied_neighbors.hpp"

// Workers find the neighbours, the geodesics and the weights of LLE. The graph and its eigenproblem
// stay with the caller.
namespace lowdim::detail {
namespace {

template <Real T>
Samples<T> gather_for_index(const BlocksOf<T>& x, const Neighborhood& neighborhood) {
  if (neighborhood.radius || neighborhood.approximate ||
      neighborhood.metric.kind == MetricKind::precomputed) {
    fail("Rows in blocks are linked to their exact nearest neighbours only.");
  }
  between_rows(neighborhood.metric);
  return x.gather("The model keeps the rows, to place new ones. Reduce them with PCA first.");
}

template <Real T>
NeighborSource<T> neighbors_on_workers(const BlocksOf<T>& x) {
  return [&x](const NeighborIndex<T>& index, Neighborhood neighborhood, const Context& context) {
    const Finder<T>& finder = Finder<T>::of(index);
    const Index k = neighborhood.n_neighbors, n = index.samples().rows();
    neighborhood.n_neighbors = places_to_search<T>(finder, nullptr, k);
    Neighbors<T> found = x.nearest(neighborhood);
    checked_edges(found, context);
    return to_edges(settle_ties(finder, {}, std::move(found), k, context), n);
  };
}

template <Real T>
Bytes paths_from_sources(const BlockJob<T>& job) {
  Csr<T> graph;
  unpack(job.shared, graph.offsets, graph.indices, graph.values);
  graph.rows = graph.cols = std::ssize(graph.offsets) - 1;
  return pack(geodesics<T>(graph, unpacked<std::vector<Index>>(job.own), job.context));
}

// Each worker gets the graph and some of the sources; no sources stand for all the vertices.
template <Real T>
Matrix<T> geodesics_on_workers(const Blocks& workers, const Csr<T>& graph,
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
  std::vector<Bytes> replies =
      workers.run("geodesics", pack(graph.offsets, graph.indices, graph.values), tasks, false);
  Matrix<T> paths(count, n);
  for (Index first = 0; Bytes& reply : replies) {
    const auto rows = unpacked<Matrix<T>>(std::exchange(reply, {}));
    paths.middleRows(first, rows.rows()) = rows;
    first += rows.rows();
  }
  return paths;
}

// The task's rows are some points and their neighbours. The reply is empty if a patch has no
// weights.
template <Real T>
Bytes weights_of_patches(const BlockJob<T>& job) {
  std::vector<Index> points, offsets, neighbors;
  unpack(job.own, points, offsets, neighbors);
  try {
    return pack(reconstruction_weights(job.rows, select_rows(job.rows, points), offsets, neighbors,
                                       {}, /*precomputed=*/false, unpacked<double>(job.shared),
                                       job.context));
  } catch (const InvalidArgument&) {
    return pack(std::vector<double>());
  }
}

// The vertices are numbered so that neighbours lie together, so a run of them needs few other rows.
template <Real T>
BlockTask patches_of_run(const Csr<T>& graph, std::span<const Index> rows, Index begin, Index end) {
  std::vector<Index> points(rows.begin() + begin, rows.begin() + end), offsets, neighbors;
  for (Index i = begin; i <= end; ++i) offsets.push_back(graph.offsets[i] - graph.offsets[begin]);
  for (Index e = graph.offsets[begin]; e < graph.offsets[end]; ++e) {
    neighbors.push_back(rows[graph.indices[e]]);
  }
  BlockTask task{.rows = points};
  task.rows.insert(task.rows.end(), neighbors.begin(), neighbors.end());
  std::ranges::sort(task.rows);
  task.rows.erase(std::unique(task.rows.begin(), task.rows.end()), task.rows.end());
  for (std::vector<Index>* numbers : {&points, &neighbors}) {
    for (Index& row : *numbers) row = std::ranges::lower_bound(task.rows, row) - task.rows.begin();
  }
  task.own = pack(points, offsets, neighbors);
  return task;
}

// Empty if some patch has no weights.
template <Real T>
std::vector<double> weights_on_workers(const Blocks& x, const Csr<T>& graph,
                                       std::span<const Index> rows, double reg) {
  const Index n = graph.rows, run = ceil_div(n, std::max(x.count(), x.workers()));
  std::vector<BlockTask> tasks;
  for (Index first = 0; first < n; first += run) {
    tasks.push_back(patches_of_run(graph, rows, first, std::min(n, first + run)));
  }
  std::vector<double> weights;
  for (const Bytes& reply : x.run("lle_weights", pack(reg), tasks, /*merged=*/false)) {
    std::ranges::copy(unpacked<std::vector<double>>(reply), std::back_inserter(weights));
  }
  if (weights.size() != graph.indices.size()) weights.clear();
  return weights;
}

}  // namespace

template <Real T>
IsomapModel<T> isomap_in_blocks(const BlocksOf<T>& x, const IsomapOptions& options,
                                const Context& context) {
  const auto paths_from = [&](const Csr<T>& graph, std::span<const Index> landmarks) {
    return geodesics_on_workers(x, graph, landmarks);
  };
  return fit_isomap<T>(gather_for_index(x, neighborhood_of(options)), neighbors_on_workers(x),
                       paths_from, options, context);
}

template <Real T>
SpectralEmbeddingModel<T> spectral_embedding_in_blocks(const BlocksOf<T>& x,
                                                       const SpectralEmbeddingOptions& options,
                                                       const Context& context) {
  return fit_spectral_embedding(gather_for_index(x, neighborhood_of(options, x.rows())),
                                neighbors_on_workers(x), options, context);
}

template <Real T>
LleModel<T> lle_in_blocks(const BlocksOf<T>& x, const LleOptions& options, const Context& context) {
  const auto weights = [&](const Samples<T>& gathered, const Csr<T>& graph,
                           std::span<const Index> rows, const auto&... rest) {
    std::vector<double> found = weights_on_workers(x, graph, rows, options.reg);
    // After a failure the work is repeated here, to name the row at fault.
    if (found.empty()) found = graph_weights(gathered, graph, rows, rest...);
    return found;
  };
  return fit_lle<T>(gather_for_index(x, neighborhood_of(options)), neighbors_on_workers(x), weights,
                    options, context);
}

std::vector<BlockPass> graph_passes() {
  return {{"geodesics", paths_from_sources<float>, paths_from_sources<double>},
          {"lle_weights", weights_of_patches<float>, weights_of_patches<double>}};
}

LOWDIM_INSTANTIATE(isomap_in_blocks);
LOWDIM_INSTANTIATE(spectral_embedding_in_blocks);
LOWDIM_INSTANTIATE(lle_in_blocks);

}  // namespace lowdim::detail
