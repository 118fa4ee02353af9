#include "lowdim/scaling/classical_mds.hpp"
#include "model.hpp"

namespace lowdim::python {
namespace {

using namespace py::literals;

template <Real T>
void bind_classical_mds_model(py::module_& module) {
  bind_model<ClassicalMdsModel<T>>(module, typed_name<T>("ClassicalMdsModel"),
                                   [](auto& model, auto visit) {
                                     visit_scaling(model, visit);
                                     visit("metric", model.metric.kind);
                                     visit("p", model.metric.p);
                                     visit("references", model.references);
                                     visit("mean", model.mean);
                                     visit("axes", model.axes);
                                   });
}

}  // namespace

void bind_scaling(py::module_& module) {
  bind_classical_mds_model<float>(module);
  bind_classical_mds_model<double>(module);
  module.def(
      "classical_mds",
      [](const py::object& x, Index n_components, const MetricTuple& metric,
         std::optional<Index> n_landmarks, std::uint64_t seed, Call& call) {
        const ClassicalMdsOptions options{n_components, as_metric(metric), n_landmarks, seed};
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return classical_mds(rows, options, context);
        });
      },
      "x"_a, "n_components"_a, "metric"_a, "n_landmarks"_a, "seed"_a, "call"_a);

  module.def(
      "dissimilarities",
      [](const py::object& x, const MetricTuple& metric, Call& call) {
        const Metric measure = as_metric(metric);
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return dissimilarities(rows, measure, context);
        });
      },
      "x"_a, "metric"_a, "call"_a);

  module.def(
      "negative_eigenvalues",
      [](const py::object& distances, Call& call) {
        return compute(distances, call, [](const auto& rows, const Context& context) {
          return negative_eigenvalues(rows.dense(), context);
        });
      },
      "distances"_a, "call"_a);
}

}  // namespace lowdim::python
