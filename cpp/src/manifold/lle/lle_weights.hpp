#pragma once

#include <functional>
#include <span>
#include <vector>

#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/manifold/lle.hpp"

namespace lowdim::detail {

// One weight for each link from a row of `from` to a row of `fitted`; the links are in CSR form.
// If `rows` is not empty, it gives the row for each number at both ends.
template <Real T>
std::vector<double> reconstruction_weights(const Samples<T>& fitted, const Samples<T>& from,
                                           std::span<const Index> offsets,
                                           std::span<const Index> neighbors,
                                           std::span<const Index> rows, bool precomputed,
                                           double reg, const Context& context);

// The same for the edges of a graph on the rows of x. `rows` gives the row for each vertex.
template <Real T>
std::vector<double> graph_weights(const Samples<T>& x, const Csr<T>& graph,
                                  std::span<const Index> rows, const LleOptions& options,
                                  const Context& context) {
  return reconstruction_weights(x, x, graph.offsets, graph.indices, rows,
                                options.metric.kind == MetricKind::precomputed, options.reg,
                                context);
}

// That function, or one that has the work done elsewhere.
template <Real T>
using WeightSource = std::function<std::vector<double>(
    const Samples<T>&, const Csr<T>&, std::span<const Index>, const LleOptions&, const Context&)>;

// Places the rows of x by the weights that rebuild them from their neighbours in the index, whose
// rows lie at `embedding`. A row that equals an indexed one gets its place.
template <Real T>
Matrix<T> place_by_weights(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                           double reg, const Matrix<T>& embedding, const Samples<T>& x,
                           const Context& context);

// The work for one patch of this many points.
template <Real T>
Index patch_cost(const Samples<T>& x, Index size, bool precomputed);

}  // namespace lowdim::detail
