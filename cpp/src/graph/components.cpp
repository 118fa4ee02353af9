#include "lowdim/graph/components.hpp"

#include <cmath>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "graph/bridges.hpp"
#include "graph/disjoint_sets.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/space.hpp"

namespace lowdim {

using namespace detail;

template <Real T>
std::vector<Index> connected_components(CsrView<T> graph, const Context& context) {
  require_graph(graph, context);
  DisjointSets sets(graph.rows);
  for (Index i = 0; i < graph.rows; ++i) {
    for_each_entry<T>(graph, i, [&](Index j, T length) {
      if (std::isfinite(length)) sets.unite(i, j);
    });
    if (i % 1024 == 0) check_cancelled(context);
  }
  return sets.labels();
}

template <Real T>
Csr<T> join_components(CsrView<T> graph, const Samples<T>& x, const NeighborOptions& options,
                       const Context& context) {
  const std::vector<Index> labels = connected_components(graph, context);
  if (x.rows() != graph.rows) {
    fail("X must have a row for each of the ", graph.rows, " vertices, but has ", x.rows(), ".");
  }
  // Reports a faulty row by its number in the whole of x.
  [[maybe_unused]] const Space<T> checked(x, options.metric, context);
  return symmetrize<T>(with_edges(graph, bridges(labels, x, options.metric, context)),
                       Symmetry::either, context);
}

#define INSTANTIATE(T)                                                                   \
  template std::vector<Index> connected_components(CsrView<T>, const Context&);          \
  template Csr<T> join_components(CsrView<T>, const Samples<T>&, const NeighborOptions&, \
                                  const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
