#include "lowdim/manifold/isomap.hpp"
#include "model.hpp"

namespace lowdim::python {
namespace {

using namespace py::literals;

template <Real T>
void bind_isomap_model(py::module_& module) {
  using Model = IsomapModel<T>;
  const auto fields = [](auto& model, auto visit) {
    visit_scaling(model, visit);
    visit("geodesics", model.geodesics);
    visit("n_neighbors", model.neighborhood.n_neighbors);
    visit("radius", model.neighborhood.radius);
    visit("metric", model.neighborhood.metric.kind);
    visit("p", model.neighborhood.metric.p);
    visit("disconnected", model.neighborhood.disconnected);
    visit("index", model.index);
  };
  bind_model<Model>(module, typed_name<T>("IsomapModel"), fields)
      .def(
          "residual_variance",
          [](const Model& model, Call& call) {
            return release(call.run([&](const Context& context) {
              return residual_variance_by_dimension(model, context);
            }));
          },
          "call"_a)
      .def(
          "reconstruction_error",
          [](const Model& model, Call& call) {
            return call.run(
                [&](const Context& context) { return reconstruction_error(model, context); });
          },
          "call"_a);
}

py::object fit_isomap(const py::object& x, Index n_components, Index n_neighbors,
                      std::optional<double> radius, const MetricTuple& metric,
                      const std::string& disconnected, std::optional<Index> n_landmarks,
                      std::uint64_t seed, const SolverTuple& solver, Call& call) {
  const IsomapOptions options{n_components,
                              n_neighbors,
                              radius,
                              as_metric(metric),
                              from_word<Disconnected>(disconnected),
                              n_landmarks,
                              seed,
                              as_solver(solver)};
  return compute(x, call, [&](const auto& rows, const Context& context) {
    return isomap(rows, options, context);
  });
}

}  // namespace

void bind_manifold(py::module_& module) {
  bind_isomap_model<float>(module);
  bind_isomap_model<double>(module);
  module.def("isomap", &fit_isomap, "x"_a, "n_components"_a, "n_neighbors"_a, "radius"_a,
             "metric"_a, "disconnected"_a, "n_landmarks"_a, "seed"_a, "solver"_a, "call"_a);
}

}  // namespace lowdim::python
