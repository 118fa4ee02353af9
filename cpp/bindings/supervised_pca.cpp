#include "lowdim/supervised/supervised_pca.hpp"

#include "linear_map.hpp"
#include "lowdim/selection/hsic_selection.hpp"
#include "lowdim/selection/supervised_pca_selection.hpp"
#include "lowdim/supervised/bair_pca.hpp"
#include "lowdim/supervised/kernel_supervised_pca.hpp"
#include "target_kernel.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<SupervisedPcaSolver> =
    std::to_array<std::string_view>({"auto", "primal", "dual"});
template <>
inline constexpr auto kWords<LoadingPenalty> = std::to_array<std::string_view>({"lasso", "l21"});

namespace {

template <Real T>
void bind_supervised_pca_models(py::module_& module) {
  auto bound =
      bind_model<SupervisedPcaModel, T>(module, "SupervisedPcaModel", [](auto& model, auto visit) {
        visit_linear_map(model, visit);
        visit("eigenvalues", model.eigenvalues);
      });
  bind_inverse<T>(bound);
  bind_model<BairPcaModel, T>(module, "BairPcaModel", [](auto& model, auto visit) {
    visit_linear_map(model, visit);
    visit("scores", model.scores);
    visit("selected", model.selected);
    visit("variances", model.variances);
  });
}

template <Real>
using UntypedHsicSelection = HsicSelection;
template <Real>
using UntypedSupervisedPcaSelection = SupervisedPcaSelection;

void bind_dependence_selectors(py::module_& module) {
  bind_model<UntypedHsicSelection, double>(module, "HsicSelection", [](auto& model, auto visit) {
    visit("selected", model.selected);
    visit("scores", model.scores);
    visit("hsic", model.hsic);
  });
  bind_supervised<HsicSelectionOptions>(
      module, "select_by_hsic",
      [](const auto&... arguments) { return select_by_hsic(arguments...); },
      [](auto& options, auto visit) {
        visit("n_features_to_select", options.n_features_to_select);
        visit("forward", options.forward);
        visit("step", options.step);
        visit("gamma", options.gamma);
        visit_target_kernel(options.target_kernel, visit);
        visit("max_samples", options.max_samples);
        visit("seed", options.seed);
      });
  bind_model<UntypedSupervisedPcaSelection, double>(module, "SupervisedPcaSelection",
                                                    [](auto& model, auto visit) {
                                                      visit("selected", model.selected);
                                                      visit("scores", model.scores);
                                                      visit("loadings", model.loadings);
                                                      visit("sparsity", model.sparsity);
                                                      visit("n_iterations", model.n_iterations);
                                                    });
  bind_supervised<SupervisedPcaSelectionOptions>(
      module, "select_by_supervised_pca",
      [](const auto&... arguments) { return select_by_supervised_pca(arguments...); },
      [](auto& options, auto visit) {
        visit("n_features_to_select", options.n_features_to_select);
        visit("sparsity", options.sparsity);
        visit("penalty", options.penalty);
        visit_target_kernel(options.target_kernel, visit);
        visit_iteration(options, visit);
      });
}

}  // namespace

void bind_supervised_pca(py::module_& module) {
  bind_supervised_pca_models<float>(module);
  bind_supervised_pca_models<double>(module);
  bind_supervised<SupervisedPcaOptions>(
      module, "supervised_pca",
      [](const auto&... arguments) { return supervised_pca(arguments...); },
      [](auto& options, auto visit) {
        visit("n_components", options.n_components);
        visit_target_kernel(options.target_kernel, visit);
        visit("identity_weight", options.identity_weight);
        visit("solver", options.solver);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_supervised<KernelSupervisedPcaOptions>(
      module, "kernel_supervised_pca",
      [](const auto&... arguments) { return kernel_supervised_pca(arguments...); },
      [](auto& options, auto visit) {
        visit("n_components", options.n_components);
        visit_kernel(options.kernel, visit);
        visit_target_kernel(options.target_kernel, visit);
        visit("identity_weight", options.identity_weight);
        visit("n_landmarks", options.n_landmarks);
        visit("sampling", options.sampling);
        visit("seed", options.seed);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_supervised<BairPcaOptions>(
      module, "bair_pca", [](const auto&... arguments) { return bair_pca(arguments...); },
      [](auto& options, auto visit) {
        visit("n_components", options.n_components);
        visit("threshold", options.threshold);
        visit("n_features_to_select", options.n_features_to_select);
        visit("folds", options.folds);
        visit("seed", options.seed);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_dependence_selectors(module);
}

}  // namespace lowdim::python
