#include "lowdim/graph/neighbor_graph.hpp"

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "graph/edges.hpp"

namespace lowdim {

template <class T>
Csr<T> knn_graph(const Samples<T>& x, Index k, const KnnGraphOptions& options,
                 const Context& context) {
  const Csr<T> edges =
      detail::to_edges(knn(x, k, {options.metric, options.approximate}, context), x.rows());
  return detail::symmetrize<T>(edges, options.symmetry, context);
}

template <class T>
Csr<T> radius_graph(const Samples<T>& x, double radius, const NeighborOptions& options,
                    const Context& context) {
  Csr<T> edges = radius_neighbors(x, radius, options, context);
  if (options.metric.kind != MetricKind::precomputed) return edges;
  return detail::symmetrize<T>(edges, Symmetry::either, context);
}

void detail::describe(KnnGraphOptions& options, Description& visit) {
  describe(options.metric, visit);
  visit("symmetry", options.symmetry, "union mutual directed");
  visit("approximate", options.approximate);
}

LOWDIM_INSTANTIATE(knn_graph);
LOWDIM_INSTANTIATE(radius_graph);

}  // namespace lowdim
