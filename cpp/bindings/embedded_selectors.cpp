#include "folds.hpp"
#include "lowdim/selection/greedy_selector.hpp"
#include "lowdim/selection/lasso.hpp"
#include "lowdim/selection/pca_selector.hpp"
#include "targets.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<LoadingRule> =
    std::to_array<std::string_view>({"pivoted", "importance", "per_component", "sparse"});

namespace {

template <class Options, class Visit>
void visit_lasso_path(Options& options, Visit visit) {
  visit("n_alphas", options.n_alphas);
  visit("eps", options.eps);
  visit("alphas", options.alphas);
  visit("standardize", options.standardize);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
}

template <Real T>
void bind_embedded_models(py::module_& module) {
  bind_model<LassoSelectorModel, T>(module, "LassoSelectorModel", [](auto& model, auto visit) {
    visit("selected", model.selected);
    visit("scores", model.scores);
    visit("alpha", model.alpha);
    visit("coefficients", model.coefficients);
    visit("intercepts", model.intercepts);
    visit("gaps", model.gaps);
    visit("n_iter", model.n_iterations);
    visit("alphas", model.alphas);
    visit("losses", model.losses);
  });
  bind_model<GreedySelectorModel, T>(module, "GreedySelectorModel", [](auto& model, auto visit) {
    visit("selected", model.selected);
    visit("scores", model.scores);
    visit("errors", model.errors);
    visit("groups", model.groups);
  });
  bind_model<PcaSelectorModel, T>(module, "PcaSelectorModel", [](auto& model, auto visit) {
    visit("selected", model.selected);
    visit("scores", model.scores);
    visit("components", model.components);
  });
}

py::object call_lasso_path(const py::object& x, const py::object& y, const py::dict& options,
                           Call& call) {
  const auto settings = read_options<LassoPathOptions>(
      options, [](auto& fields, auto visit) { visit_lasso_path(fields, visit); });
  const Targets targets = as_targets(y);
  return by_type(x, [&]<Real T>(T) -> py::object {
    const Samples<T> rows = as_samples<T>(x);
    LassoPath path = call.run(
        [&](const Context& context) { return lasso_path(rows, targets, settings, context); });
    return py::make_tuple(release(std::move(path.alphas)), release(std::move(path.coefficients)),
                          release(std::move(path.intercepts)), release(std::move(path.gaps)),
                          release(std::move(path.n_iterations)));
  });
}

}  // namespace

void bind_embedded_selectors(py::module_& module) {
  bind_embedded_models<float>(module);
  bind_embedded_models<double>(module);
  module.def("lasso_path", call_lasso_path, py::arg("x"), py::arg("y"), py::arg("options"),
             py::arg("call"));
  bind_supervised<LassoSelectorOptions>(
      module, "lasso_selector",
      [](const auto&... arguments) { return lasso_selector(arguments...); },
      [](auto& options, auto visit) {
        visit("n_features_to_select", options.n_features_to_select);
        visit("alpha", options.alpha);
        visit("n_folds", options.n_folds);
        visit("folds", options.folds);
        visit("one_standard_error", options.one_standard_error);
        visit_lasso_path(options.path, visit);
      });
  bind_method<GreedySelectorOptions>(
      module, "greedy_selector",
      [](const auto&... arguments) { return greedy_selector(arguments...); },
      [](auto& options, auto visit) {
        visit("n_features_to_select", options.n_features_to_select);
        visit("n_partitions", options.n_partitions);
        visit("center", options.center);
        visit("standardize", options.standardize);
        visit("seed", options.seed);
      });
  bind_method<PcaSelectorOptions>(
      module, "pca_selector", [](const auto&... arguments) { return pca_selector(arguments...); },
      [](auto& options, auto visit) {
        visit("n_features_to_select", options.n_features_to_select);
        visit("method", options.method);
        visit("n_components", options.n_components);
        visit("standardize", options.standardize);
        visit("eigen_solver", options.eigen_solver);
      });
}

}  // namespace lowdim::python
