#include "options.hpp"

namespace lowdim::python {
namespace {

using namespace py::literals;

template <Real T>
py::object to_python(Neighbors<T> neighbors) {
  return py::make_tuple(release(std::move(neighbors.indices)),
                        release(std::move(neighbors.distances)));
}

template <Real T>
py::object to_python(Csr<T> graph) {
  return release(std::move(graph));
}

// Runs search(context) without queries, and search(context, queries) with them.
template <Real T, class Search>
py::object run_search(const py::object& queries, Call& call, Search search) {
  if (queries.is_none()) return to_python(call.run(search));
  const Samples<T> rows = as_samples<T>(queries);
  return to_python(call.run([&](const Context& context) { return search(context, rows); }));
}

template <Real T>
void bind_index(py::module_& module) {
  using Self = NeighborIndex<T>;
  const auto fields = [](const py::object& self) {
    const auto& index = self.cast<const Self&>();
    return py::dict("samples"_a = view(index.samples(), self),
                    "metric"_a = to_word(index.metric().kind), "p"_a = index.metric().p,
                    "approximate"_a = index.is_approximate());
  };
  py::class_<Self>(module, typed_name<T>("NeighborIndex").c_str())
      .def("fields", fields)
      .def(
          "knn",
          [](const Self& index, const py::object& queries, Index k, Call& call) {
            return run_search<T>(queries, call, [&](const Context& context, const auto&... rows) {
              return index.knn(rows..., k, context);
            });
          },
          "queries"_a, "k"_a, "call"_a)
      .def(
          "radius_neighbors",
          [](const Self& index, const py::object& queries, double radius, Call& call) {
            return run_search<T>(queries, call, [&](const Context& context, const auto&... rows) {
              return index.radius_neighbors(rows..., radius, context);
            });
          },
          "queries"_a, "radius"_a, "call"_a);
}

}  // namespace

void bind_neighbors(py::module_& module) {
  bind_index<float>(module);
  bind_index<double>(module);
  module.def(
      "neighbor_index",
      [](const py::object& x, const MetricTuple& metric, bool approximate, Call& call) {
        const Metric measure = as_metric(metric);
        return compute(x, call, [&]<Real T>(const Samples<T>& rows, const Context& context) {
          return approximate ? NeighborIndex<T>::approximate(rows, measure, context)
                             : NeighborIndex<T>(rows, measure, context);
        });
      },
      "x"_a, "metric"_a, "approximate"_a, "call"_a);
  module.def(
      "knn",
      [](const py::object& x, const py::object& queries, Index k, const MetricTuple& metric,
         bool approximate, Call& call) {
        const NeighborOptions options{as_metric(metric), approximate};
        return by_type(x, [&]<Real T>(T) {
          const Samples<T> samples = as_samples<T>(x);
          return run_search<T>(queries, call, [&](const Context& context, const auto&... rows) {
            return knn<T>(samples, rows..., k, options, context);
          });
        });
      },
      "x"_a, "queries"_a, "k"_a, "metric"_a, "approximate"_a, "call"_a);
  module.def(
      "radius_neighbors",
      [](const py::object& x, const py::object& queries, double radius, const MetricTuple& metric,
         Call& call) {
        const NeighborOptions options{as_metric(metric)};
        return by_type(x, [&]<Real T>(T) {
          const Samples<T> samples = as_samples<T>(x);
          return run_search<T>(queries, call, [&](const Context& context, const auto&... rows) {
            return radius_neighbors<T>(samples, rows..., radius, options, context);
          });
        });
      },
      "x"_a, "queries"_a, "radius"_a, "metric"_a, "call"_a);
}

}  // namespace lowdim::python
