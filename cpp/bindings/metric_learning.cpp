#include "lowdim/supervised/metric_learning.hpp"

#include "linear_map.hpp"

// Pairs cross the boundary as a vector of class numbers, or as a tuple of the two lists.
namespace lowdim::python {

template <>
inline constexpr auto kWords<MetricConstraint> =
    std::to_array<std::string_view>({"trace", "orthonormal", "similar"});

namespace {

PairSets as_pair_sets(const py::object& pairs) {
  if (!py::isinstance<py::tuple>(pairs)) return {.classes = as_span<Index>(pairs)};
  const auto list = [&](int which) {
    const Array<Index> array = exact_array<Index>(pairs[py::int_(which)], 2);
    return MatrixView<Index>(array.data(), array.shape(0), array.shape(1));
  };
  return {.similar = list(0), .dissimilar = list(1)};
}

template <class Options, class Fit, class Fields>
void bind_metric_learner(py::module_& module, const char* name, Fit fit, Fields fields) {
  module.def(
      name,
      [fit, fields](const py::object& x, const py::object& pairs, const py::dict& options,
                    Call& call) {
        const auto settings = read_options<Options>(options, fields);
        const PairSets sets = as_pair_sets(pairs);
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return fit(rows, sets, settings, context);
        });
      },
      py::arg("x"), py::arg("pairs"), py::arg("options"), py::arg("call"));
}

template <Real T>
void bind_learned_metric(py::module_& module) {
  auto bound = bind_model<MetricModel, T>(module, "MetricModel", [](auto& model, auto visit) {
    visit_linear_map(model, visit);
    visit("factor", model.factor);
    visit("objective", model.objective);
    visit("n_iter", model.n_iterations);
  });
  bind_query(bound, "matrix", [](const auto&... arguments) { return metric_matrix(arguments...); });
}

}  // namespace

void bind_metric_learning(py::module_& module) {
  bind_learned_metric<float>(module);
  bind_learned_metric<double>(module);
  bind_metric_learner<XingMetricOptions>(
      module, "xing_metric", [](const auto&... arguments) { return xing_metric(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("shrinkage", options.shrinkage);
        visit("max_pairs", options.max_pairs);
        visit("seed", options.seed);
      });
  bind_metric_learner<McmlOptions>(
      module, "mcml", [](const auto&... arguments) { return mcml(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("alpha", options.alpha);
      });
  bind_metric_learner<ClosedFormMetricOptions>(
      module, "closed_form_metric",
      [](const auto&... arguments) { return closed_form_metric(arguments...); },
      [](auto& options, auto visit) {
        visit("n_components", options.n_components);
        visit("constraint", options.constraint);
        visit("shrinkage", options.shrinkage);
        visit("eigen_solver", options.eigen_solver);
      });
}

}  // namespace lowdim::python
