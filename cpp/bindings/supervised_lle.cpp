#include "lowdim/manifold/supervised_lle.hpp"

#include "targets.hpp"

namespace lowdim::python {

void bind_supervised_lle(py::module_& module) {
  const auto fields = [](auto& model, auto visit) {
    visit("embedding", model.embedding);
    visit("eigenvalues", model.eigenvalues);
    visit("n_neighbors", model.n_neighbors);
    visit("reg", model.reg);
    visit("index", model.index);
  };
  bind_model<SupervisedLleModel, float>(module, "SupervisedLleModel", fields);
  bind_model<SupervisedLleModel, double>(module, "SupervisedLleModel", fields);
  bind_supervised<SupervisedLleOptions>(
      module, "supervised_lle",
      [](const auto&... arguments) { return supervised_lle(arguments...); },
      [](auto& options, auto visit) {
        visit("n_components", options.n_components);
        visit("n_neighbors", options.n_neighbors);
        visit("alpha", options.alpha);
        visit("reg", options.reg);
        visit_metric(options.metric, visit);
        visit_solver(options.solver, visit);
      });
}

}  // namespace lowdim::python
