#include "lowdim/graph/components.hpp"
#include "lowdim/graph/geodesics.hpp"
#include "lowdim/graph/laplacian.hpp"
#include "options.hpp"

namespace lowdim::python {

using namespace py::literals;

void bind_graph(py::module_& module) {
  module.def(
      "knn_graph",
      [](const py::object& x, Index k, const std::string& symmetry, const MetricTuple& metric,
         bool approximate, Call& call) {
        const KnnGraphOptions options{as_metric(metric), from_word<Symmetry>(symmetry),
                                      approximate};
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return knn_graph(rows, k, options, context);
        });
      },
      "x"_a, "k"_a, "symmetry"_a, "metric"_a, "approximate"_a, "call"_a);

  module.def(
      "radius_graph",
      [](const py::object& x, double radius, const MetricTuple& metric, Call& call) {
        const NeighborOptions options{as_metric(metric)};
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return radius_graph(rows, radius, options, context);
        });
      },
      "x"_a, "radius"_a, "metric"_a, "call"_a);

  module.def(
      "connected_components",
      [](const py::object& graph, Call& call) {
        return compute(graph, call, [](const auto& edges, const Context& context) {
          return connected_components(edges.sparse(), context);
        });
      },
      "graph"_a, "call"_a);

  module.def(
      "join_components",
      [](const py::object& graph, const py::object& x, const MetricTuple& metric, Call& call) {
        const NeighborOptions options{as_metric(metric)};
        return by_type(graph, [&]<Real T>(T) {
          const Samples<T> edges = as_samples<T>(graph), rows = as_samples<T>(x);
          return release(call.run([&](const Context& context) {
            return join_components(edges.sparse(), rows, options, context);
          }));
        });
      },
      "graph"_a, "x"_a, "metric"_a, "call"_a);

  module.def(
      "geodesics",
      [](const py::object& graph, const py::object& sources, Call& call) {
        const auto from = sources.is_none() ? std::nullopt : std::optional(as_span<Index>(sources));
        return compute(graph, call, [&](const auto& edges, const Context& context) {
          return from ? geodesics(edges.sparse(), *from, context)
                      : geodesics(edges.sparse(), context);
        });
      },
      "graph"_a, "sources"_a, "call"_a);

  module.def(
      "laplacian",
      [](const py::object& affinity, const std::string& kind, Call& call) {
        const auto chosen = from_word<LaplacianKind>(kind);
        return compute(affinity, call, [&](const auto& rows, const Context& context) {
          return laplacian(rows, chosen, context);
        });
      },
      "affinity"_a, "kind"_a, "call"_a);
}

}  // namespace lowdim::python
