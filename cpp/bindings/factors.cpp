#include "lowdim/decomposition/autoencoder.hpp"
#include "lowdim/decomposition/fast_ica.hpp"
#include "lowdim/decomposition/nmf.hpp"
#include "lowdim/decomposition/r1d.hpp"
#include "lowdim/decomposition/truncated_svd.hpp"
#include "model.hpp"

// The factorisations other than PCA.
namespace lowdim::python {

template <>
inline constexpr auto kWords<IcaAlgorithm> =
    std::to_array<std::string_view>({"parallel", "deflation", "likelihood", "infomax"});
template <>
inline constexpr auto kWords<IcaContrast> =
    std::to_array<std::string_view>({"logcosh", "exp", "cube"});
template <>
inline constexpr auto kWords<IcaWhitening> =
    std::to_array<std::string_view>({"unit-variance", "arbitrary-variance", "none"});
template <>
inline constexpr auto kWords<NmfSolver> = std::to_array<std::string_view>({"cd", "mu", "als"});
template <>
inline constexpr auto kWords<NmfStart> = std::to_array<std::string_view>(
    {"auto", "random", "nndsvd", "nndsvda", "nndsvdar", "r1d", "power", "custom"});
template <>
inline constexpr auto kWords<Membership> =
    std::to_array<std::string_view>({"objective", "two_clusters"});
template <>
inline constexpr auto kWords<Activation> =
    std::to_array<std::string_view>({"identity", "tanh", "relu"});
template <>
inline constexpr auto kWords<AutoencoderSolver> =
    std::to_array<std::string_view>({"auto", "adam", "lbfgs"});

namespace {

template <template <Real> class Model, class Fields>
void bind_invertible(py::module_& module, const char* name, Fields fields) {
  auto single = bind_model<Model, float>(module, name, fields);
  bind_inverse<float>(single);
  auto wide = bind_model<Model, double>(module, name, fields);
  bind_inverse<double>(wide);
}

// As `bind_method`, but returns the model and its embedding apart, so that a pickle stays small.
template <class Options, class Fit, class Fields>
void bind_factorization(py::module_& module, const char* name, Fit fit, Fields fields) {
  bind_method<Options>(module, name, fit, fields, [](auto model) {
    const py::object embedding = release(std::exchange(model.embedding, {}));
    return py::make_tuple(release(std::move(model)), embedding);
  });
}

void bind_factor_models(py::module_& module) {
  bind_invertible<FastIcaModel>(module, "FastIcaModel", [](auto& model, auto visit) {
    visit("mean", model.mean);
    visit("whitening", model.whitening);
    visit("components", model.components);
    visit("mixing", model.mixing);
    visit("n_iter", model.n_iterations);
  });
  bind_invertible<TruncatedSvdModel>(module, "TruncatedSvdModel", [](auto& model, auto visit) {
    visit("components", model.components);
    visit("singular_values", model.singular_values);
    visit("variances", model.variances);
    visit("total_variance", model.total_variance);
  });
  bind_invertible<NmfModel>(module, "NmfModel", [](auto& model, auto visit) {
    visit("components", model.components);
    visit("beta", model.beta);
    visit("l1", model.l1);
    visit("l2", model.l2);
    visit("error", model.error);
    visit("n_iter", model.n_iterations);
  });
  bind_invertible<R1dModel>(module, "R1dModel", [](auto& model, auto visit) {
    visit("components", model.components);
    visit("singular_values", model.singular_values);
    visit("thresholds", model.thresholds);
    visit("gamma_bar", model.gamma_bar);
    visit("membership", model.membership);
    visit("n_iter", model.n_iterations);
  });
  bind_invertible<AutoencoderModel>(module, "AutoencoderModel", [](auto& model, auto visit) {
    visit("widths", model.network.widths);
    visit("activation", model.network.activation);
    visit("parameters", model.network.parameters);
    visit("mean", model.mean);
    visit("scale", model.scale);
    visit("losses", model.losses);
  });
}

}  // namespace

void bind_factors(py::module_& module) {
  bind_factor_models(module);
  bind_method<FastIcaOptions>(
      module, "fast_ica", [](const auto&... arguments) { return fast_ica(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("algorithm", options.algorithm);
        visit("whiten", options.whiten);
        visit("contrast", options.contrast);
        visit("alpha", options.alpha);
        visit("initial_unmixing", options.initial_unmixing);
        visit("seed", options.seed);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_factorization<TruncatedSvdOptions>(
      module, "truncated_svd", [](const auto&... arguments) { return truncated_svd(arguments...); },
      [](auto& options, auto visit) {
        visit("n_components", options.n_components);
        visit("tol", options.tolerance);
        visit("seed", options.seed);
        visit("eigen_solver", options.eigen_solver);
      });
  bind_factorization<NmfOptions>(
      module, "nmf", [](const auto&... arguments) { return nmf(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("start", options.start);
        visit("solver", options.solver);
        visit("beta", options.beta);
        visit("alpha_w", options.alpha_w);
        visit("alpha_h", options.alpha_h);
        visit("l1_ratio", options.l1_ratio);
        visit("shuffle", options.shuffle);
        visit("accelerate", options.accelerate);
        visit("initial_w", options.initial_w);
        visit("initial_h", options.initial_h);
        visit("seed", options.seed);
      });
  bind_factorization<R1dOptions>(
      module, "r1d", [](const auto&... arguments) { return r1d(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("gamma_bar", options.gamma_bar);
        visit("eta", options.eta);
        visit("membership", options.membership);
      });
  bind_method<AutoencoderOptions>(
      module, "autoencoder", [](const auto&... arguments) { return autoencoder(arguments...); },
      [](auto& options, auto visit) {
        visit_iteration(options, visit);
        visit("hidden_layer_sizes", options.hidden_layer_sizes);
        visit("activation", options.activation);
        visit("standardize", options.standardize);
        visit("solver", options.solver);
        visit("patience", options.patience);
        visit("learning_rate", options.learning_rate);
        visit("batch_size", options.batch_size);
        visit("validation_fraction", options.validation_fraction);
        visit("seed", options.seed);
      });
}

}  // namespace lowdim::python
