#include "block_options.hpp"
#include "lowdim/decomposition/component_choice.hpp"
#include "lowdim/decomposition/factor_analysis.hpp"
#include "lowdim/decomposition/incremental_pca.hpp"
#include "lowdim/decomposition/probabilistic_pca.hpp"
#include "lowdim/decomposition/sparse_pca.hpp"

// The PCA family.
namespace lowdim::python {

template <>
inline constexpr auto kWords<Rotation> =
    std::to_array<std::string_view>({"none", "varimax", "quartimax"});
template <>
inline constexpr auto kWords<ChoiceCriterion> =
    std::to_array<std::string_view>({"prediction", "likelihood", "imputation"});

namespace {

using namespace py::literals;
using detail::kPcaFields;

constexpr auto kGaussianFields = [](auto& model, auto visit) {
  visit("mean", model.mean);
  visit("loadings", model.loadings);
  visit("noise", model.noise);
  visit("log_likelihoods", model.log_likelihoods);
};

constexpr auto kIncrementalOptions = [](auto& options, auto visit) {
  visit("n_components", options.n_components);
  visit("n_spare", options.n_spare);
  visit("whiten", options.whiten);
  visit("batch_size", options.batch_size);
  visit("eigen_solver", options.eigen_solver);
};

LatentGaussian latent_gaussian(const LatentGaussian& model) { return model; }

template <Real T, class Model>
void bind_density(py::class_<Model>& bound) {
  bind_inverse<T>(bound);
  bind_map<T>(bound, "log_likelihood",
              [](const Model& model, const Samples<T>& x, const Context& context) {
                return log_likelihood(latent_gaussian(model), x, context);
              });
  bind_query(bound, "covariance",
             [](const Model& model, const Context& context) { return covariance(model, context); });
  bind_query(bound, "precision", [](const Model& model, const Context& context) {
    return precision(latent_gaussian(model), context);
  });
}

template <Real T, class Model>
void bind_principal(py::class_<Model>& bound) {
  bind_density<T>(bound);
  bind_map<T>(bound, "denoise",
              [](const Model& model, const Samples<T>& x, const Context& context) {
                return denoise(model, x, context);
              });
  bind_query(bound, "feature_importances",
             [](const Model& model, const Context&) { return feature_importances(model); });
}

template <Real T>
void bind_linear_models(py::module_& module) {
  auto plain = bind_model<PcaModel, T>(module, "PcaModel", kPcaFields);
  bind_principal<T>(plain);

  auto incremental = bind_model<IncrementalPcaModel, T>(
      module, "IncrementalPcaModel", [](auto& model, auto visit) {
        kPcaFields(model, visit);
        visit("root", model.root);
        visit("column_squares", model.column_squares);
      });
  bind_principal<T>(incremental);
  incremental.def(
      "partial_fit",
      [](const IncrementalPcaModel<T>& model, const py::object& x, const py::dict& options,
         Call& call) {
        const auto settings = read_options<IncrementalPcaOptions>(options, kIncrementalOptions);
        const Samples<T> rows = as_samples<T>(x);
        return release(call.run(
            [&](const Context& context) { return partial_fit(model, rows, settings, context); }));
      },
      "x"_a, "options"_a, "call"_a);

  auto probabilistic = bind_model<ProbabilisticPcaModel, T>(module, "ProbabilisticPcaModel",
                                                            [](auto& model, auto visit) {
                                                              kGaussianFields(model, visit);
                                                              visit("components", model.components);
                                                            });
  bind_density<T>(probabilistic);
  bind_map<T>(probabilistic, "impute",
              [](const LatentGaussian& model, const Samples<T>& x, const Context& context) {
                return impute(model, x.dense(), context);
              });

  auto factors = bind_model<FactorAnalysisModel, T>(module, "FactorAnalysisModel", kGaussianFields);
  bind_density<T>(factors);

  auto sparse =
      bind_model<SparsePcaModel, T>(module, "SparsePcaModel", [](auto& model, auto visit) {
        visit("mean", model.mean);
        visit("components", model.components);
        visit("variances", model.variances);
        visit("ridge_alpha", model.ridge_alpha);
        visit("errors", model.errors);
        visit("n_iter", model.n_iterations);
      });
  bind_inverse<T>(sparse);
}

}  // namespace

void bind_linear(py::module_& module) {
  bind_linear_models<float>(module);
  bind_linear_models<double>(module);
  bind_method<ComponentChoiceOptions>(
      module, "choose_n_components",
      [](const auto&... arguments) { return choose_n_components(arguments...); },
      [](auto& options, auto visit) {
        visit("max_components", options.max_components);
        visit("n_folds", options.n_folds);
        visit("criterion", options.criterion);
        visit("one_standard_error", options.one_standard_error);
        visit("seed", options.seed);
      },
      [](ComponentChoice choice) {
        return py::make_tuple(choice.n_components, release(std::move(choice.errors)),
                              release(std::move(choice.standard_errors)));
      });
  bind_method<PcaOptions>(
      module, "pca", [](const auto&... arguments) { return pca(arguments...); }, kPcaOptions);
  bind_method<IncrementalPcaOptions>(
      module, "incremental_pca",
      [](const auto&... arguments) { return incremental_pca(arguments...); }, kIncrementalOptions);
  bind_method<ProbabilisticPcaOptions>(
      module, "probabilistic_pca",
      [](const auto&... arguments) { return probabilistic_pca(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_method<FactorAnalysisOptions>(
      module, "factor_analysis",
      [](const auto&... arguments) { return factor_analysis(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("initial_noise", options.initial_noise);
        visit("rotation", options.rotation);
        visit("seed", options.seed);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_method<SparsePcaOptions>(
      module, "sparse_pca", [](const auto&... arguments) { return sparse_pca(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("alpha", options.alpha);
        visit("n_nonzero", options.n_nonzero);
        visit("ridge_alpha", options.ridge_alpha);
        visit("initial_scores", options.initial_scores);
        visit("initial_components", options.initial_components);
        visit("seed", options.seed);
      });
}

}  // namespace lowdim::python
