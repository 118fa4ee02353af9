#include "lowdim/graph/components.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "graph/bridges.hpp"
#include "graph/disjoint_sets.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim {

using namespace detail;

template <class T>
std::vector<Index> connected_components(CsrView<T> graph, const Context& context) {
  require_graph(graph, context);
  DisjointSets sets(graph.rows);
  for (Index i = 0; i < graph.rows; ++i) {
    const Index first = graph.offsets[i], count = graph.offsets[i + 1] - first;
    const auto is_edge = [](T length) { return std::isfinite(length); };
    if (std::ranges::all_of(graph.values.subspan(first, count), is_edge)) {
      sets.unite_all(graph.indices.subspan(first, count), i);
    } else {
      for_each_entry<T>(graph, i, [&](Index j, T length) {
        if (is_edge(length)) sets.unite(i, j);
      });
    }
    if (i % 1024 == 0) check_cancelled(context);
  }
  return sets.labels();
}

template <class T>
Csr<T> join_components(CsrView<T> graph, const Samples<T>& x, const NeighborOptions& options,
                       const Context& context) {
  const std::vector<Index> labels = connected_components(graph, context);
  if (x.rows() != graph.rows) {
    fail("X must have a row for each of the ", graph.rows, " vertices, but has ", x.rows(), ".");
  }
  // Reports a faulty row by its number in the whole of x.
  const Space<T> checked(x, options.metric, context);
  return symmetrize<T>(with_edges(graph, bridges(labels, x, checked.metric(), context)),
                       Symmetry::either, context);
}

LOWDIM_INSTANTIATE(connected_components);
LOWDIM_INSTANTIATE(join_components);

}  // namespace lowdim
