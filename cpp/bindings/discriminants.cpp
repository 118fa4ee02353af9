#include "linear_map.hpp"
#include "lowdim/supervised/kernel_dimension_reduction.hpp"
#include "lowdim/supervised/linear_discriminant.hpp"
#include "lowdim/supervised/sliced_inverse_regression.hpp"
#include "target_kernel.hpp"

// Discriminant analysis and sufficient dimension reduction.
namespace lowdim::python {
namespace {

template <Real T>
void bind_discriminant_models(py::module_& module) {
  auto classifier = bind_model<LinearDiscriminantModel, T>(
      module, "LinearDiscriminantModel", [](auto& model, auto visit) {
        visit_linear_map(model, visit);
        visit("priors", model.priors);
        visit("means", model.means);
        visit("eigenvalues", model.eigenvalues);
        visit("discriminants", model.discriminants);
        visit("centroids", model.centroids);
        visit("coefficients", model.coefficients);
        visit("intercepts", model.intercepts);
        visit("covariance", model.covariance);
      });
  bind_map<T>(classifier, "predict_proba",
              [](const auto&... arguments) { return predict_proba(arguments...); });
  bind_map<T>(classifier, "predict_log_proba",
              [](const auto&... arguments) { return predict_log_proba(arguments...); });
  bind_map<T>(classifier, "decision_function",
              [](const auto&... arguments) { return decision_function(arguments...); });
  bind_model<SlicedInverseRegressionModel, T>(module, "SlicedInverseRegressionModel",
                                              [](auto& model, auto visit) {
                                                visit_linear_map(model, visit);
                                                visit("eigenvalues", model.eigenvalues);
                                                visit("n_slices", model.n_slices);
                                              });
  bind_model<KernelDimensionReductionModel, T>(module, "KernelDimensionReductionModel",
                                               [](auto& model, auto visit) {
                                                 visit_linear_map(model, visit);
                                                 visit("gamma", model.gamma);
                                                 visit("objective", model.objective);
                                                 visit("n_iter", model.n_iterations);
                                               });
}

}  // namespace

void bind_discriminants(py::module_& module) {
  bind_discriminant_models<float>(module);
  bind_discriminant_models<double>(module);
  bind_supervised<LinearDiscriminantOptions>(
      module, "linear_discriminant",
      [](const auto&... arguments) { return linear_discriminant(arguments...); },
      [](auto& options, auto visit) {
        visit("n_components", options.n_components);
        visit("shrinkage", options.shrinkage);
        visit("ledoit_wolf", options.ledoit_wolf);
        visit("class_covariances", options.class_covariances);
        visit("priors", options.priors);
        visit("tol", options.tolerance);
        visit("store_covariance", options.store_covariance);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_supervised<SlicedInverseRegressionOptions>(
      module, "sliced_inverse_regression",
      [](const auto&... arguments) { return sliced_inverse_regression(arguments...); },
      [](auto& options, auto visit) {
        visit("n_components", options.n_components);
        visit("n_slices", options.n_slices);
        visit("shrinkage", options.shrinkage);
        visit("ledoit_wolf", options.ledoit_wolf);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_supervised<KernelDimensionReductionOptions>(
      module, "kernel_dimension_reduction",
      [](const auto&... arguments) { return kernel_dimension_reduction(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit_target_kernel(options.target_kernel, visit);
        visit("gamma", options.gamma);
        visit("alpha", options.alpha);
        visit("standardize", options.standardize);
        visit("n_init", options.n_starts);
        visit("max_samples", options.max_samples);
        visit("seed", options.seed);
      });
}

}  // namespace lowdim::python
