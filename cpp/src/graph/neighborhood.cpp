#include "graph/neighborhood.hpp"

#include <algorithm>
#include <functional>
#include <string>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "graph/bridges.hpp"
#include "lowdim/graph/components.hpp"
#include "neighbors/tied_neighbors.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

// On a grid many rows lie at just the radius, and rounding must not put some of them beyond it.
template <Real T>
double reach_of(double radius) {
  return radius > 0 ? radius * (1 + kTiedShare<T>) : radius;
}

}  // namespace

std::string describe_components(std::string_view subject, const std::vector<Index>& labels) {
  const Index count = std::ranges::max(labels) + 1;
  constexpr Index kShown = 10;
  std::vector<Index> sizes(count);
  for (const Index label : labels) ++sizes[label];
  std::ranges::sort(sizes, std::greater<>());
  std::string text = message(subject, " has ", count, " connected components, of sizes ");
  for (Index i = 0; i < std::min(count, kShown); ++i) text += message(i > 0 ? ", " : "", sizes[i]);
  return text + (count > kShown ? " and smaller." : ".");
}

template <Real T>
NeighborIndex<T> index_samples(const Samples<T>& x, const Neighborhood& neighborhood,
                               const Context& context) {
  if (!neighborhood.radius) {
    require_in_range("n_neighbors", neighborhood.n_neighbors, 1, x.rows() - 1,
                     message("n_samples = ", x.rows(), ", and a sample is not its own neighbour"));
    require_memory(
        12 * static_cast<double>(neighborhood.n_neighbors) * static_cast<double>(x.rows()),
        "The neighbour graph", "Lower n_neighbors.");
  }
  if (neighborhood.metric.kind != MetricKind::precomputed) {
    return neighborhood.approximate && !neighborhood.radius
               ? NeighborIndex<T>::approximate(x, neighborhood.metric, context)
               : NeighborIndex<T>(x, neighborhood.metric, context);
  }
  if (!x.is_sparse()) require_distance_matrix("X (precomputed distances)", x.dense(), context);
  // A model that keeps these rows must have retained them.
  return NeighborIndex<T>(borrow(x), neighborhood.metric, context);
}

template <Real T>
Csr<T> neighbor_edges(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                      const Context& context) {
  if (neighborhood.radius)
    return index.radius_neighbors(reach_of<T>(*neighborhood.radius), context);
  return to_edges(settled_nearest(Finder<T>::of(index), nullptr, neighborhood.n_neighbors, context),
                  index.samples().rows());
}

template <Real T>
Csr<T> connected(Csr<T> graph, const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                 const Context& context) {
  const std::vector<Index> labels = connected_components<T>(graph, context);
  if (std::ranges::max(labels) == 0) return graph;

  const std::string fault = describe_components("The neighbour graph", labels);
  const char* option = neighborhood.radius ? "radius" : "n_neighbors";
  if (neighborhood.disconnected == Disconnected::raise) {
    fail<DisconnectedGraph>(fault, " Increase ", option, ", or set disconnected to \"connect\".");
  }
  std::vector<Edge<T>> edges = bridges(labels, index.samples(), index.metric(), context);
  warn(context, WarningKind::disconnected_graph, fault,
       " They were joined by the shortest edges between them. Increase ", option,
       " to avoid this.");
  return with_edges<T>(graph, std::move(edges));
}

template <Real T>
Csr<T> link_queries(const NeighborIndex<T>& index, const Samples<T>& queries,
                    const Neighborhood& neighborhood, const Context& context) {
  const Finder<T>& finder = Finder<T>::of(index);
  if (!neighborhood.radius) {
    return to_edges(settled_nearest(finder, &queries, neighborhood.n_neighbors, context),
                    index.samples().rows());
  }
  Csr<T> links = index.radius_neighbors(queries, reach_of<T>(*neighborhood.radius), context);
  std::vector<Index> lonely;
  for (Index i = 0; i < links.rows; ++i) {
    if (links.offsets[i] == links.offsets[i + 1]) lonely.push_back(i);
  }
  if (lonely.empty()) return links;

  const std::string fault = message(lonely.size(), " of the new points, first that in row ",
                                    lonely[0], ", have no neighbour within the radius.");
  if (neighborhood.disconnected == Disconnected::raise) {
    fail<DisconnectedGraph>(fault, " Increase radius, or set disconnected to \"connect\".");
  }
  const Neighbors<T> nearest = settled_nearest(finder, &queries, 1, context);
  std::vector<Edge<T>> edges;
  edges.reserve(lonely.size());
  for (const Index i : lonely) edges.push_back({nearest.distances(i, 0), i, nearest.indices(i, 0)});
  warn(context, WarningKind::disconnected_graph, fault, " Each was joined to its nearest one.");
  return with_edges<T>(links, std::move(edges));
}

template <Real T>
NeighborIndex<T> for_queries_only(const NeighborIndex<T>& index) {
  if (index.metric().kind != MetricKind::precomputed) return index;
  const Index n = index.samples().rows();
  return NeighborIndex<T>(Csr<T>{n, n, std::vector<Index>(n + 1)}, index.metric(), {.threads = 1});
}

LOWDIM_INSTANTIATE(index_samples);
LOWDIM_INSTANTIATE(connected);
LOWDIM_INSTANTIATE(neighbor_edges);
LOWDIM_INSTANTIATE(link_queries);
LOWDIM_INSTANTIATE(for_queries_only);

}  // namespace lowdim::detail
