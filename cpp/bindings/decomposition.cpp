#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {
namespace {

LatentGaussian latent_gaussian(const LatentGaussian& model) { return model; }

template <class Fitted, Real T>
void bind_density(Binder<T> bind) {
  bind.method("log_likelihood",
              [](const Fitted& model, const Samples<T>& x, const Context& context) {
                return log_likelihood(latent_gaussian(model), x, context);
              });
  bind.method("covariance", [](const Fitted& model, const Context& context) {
    return covariance(model, context);
  });
  bind.method("precision", [](const Fitted& model, const Context& context) {
    return precision(latent_gaussian(model), context);
  });
}

template <class Fitted, Real T>
void bind_principal_components(Binder<T> bind) {
  bind_density<Fitted>(bind);
  bind.method("denoise", [](const Fitted& model, const Samples<T>& x, const Context& context) {
    return denoise(model, x, context);
  });
  bind.method("feature_importances",
              [](const Fitted& model) { return feature_importances(model); });
}

// The model and its embedding come back apart, so that a pickle stays small.
template <auto Fit, class Options, Real T>
void bind_factorization(Binder<T> bind, const char* name) {
  bind.template model<decltype(Fit({}, {}, {}))>();
  bind(name, [](const Samples<T>& x, const Options& options, const Context& context) {
    auto model = Fit(x, options, context);
    Matrix<T> embedding = std::exchange(model.embedding, {});
    return std::pair(std::move(model), std::move(embedding));
  });
}

// `function` is None, or takes the sources and returns g of them and the mean slopes.
template <Real T>
FastIcaModel<T> fast_ica_by(const Samples<T>& x, FastIcaOptions options, py::handle function,
                            const Context& context) {
  if (!function.is_none()) {
    options.function = [function](Matrix<double>& sources) {
      const py::gil_scoped_acquire locked;
      const py::tuple results = function(view(sources, py::handle()));
      Vector<double> slopes;
      assign(sources, results[0]);
      assign(slopes, results[1]);
      return slopes;
    };
  }
  return fast_ica<T>(x, options, context);
}

}  // namespace

void bind_decomposition(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind.fit("pca", pca<T>);
    bind_principal_components<PcaModel<T>>(bind);
    bind.fit("incremental_pca", incremental_pca<T>);
    bind_principal_components<IncrementalPcaModel<T>>(bind);
    bind.method("partial_fit", partial_fit<T>);
    bind("choose_n_components", choose_n_components<T>);
    bind.fit("sparse_pca", sparse_pca<T>);

    bind.fit("factor_analysis", factor_analysis<T>);
    bind_density<FactorAnalysisModel<T>>(bind);
    bind.fit("probabilistic_pca", probabilistic_pca<T>);
    bind_density<ProbabilisticPcaModel<T>>(bind);
    bind.method("impute", [](const ProbabilisticPcaModel<T>& model, MatrixView<T> x,
                             const Context& context) { return impute(model, x, context); });

    bind.fit("kernel_pca", kernel_pca<T>);
    bind.fit("nystroem", nystroem<T>);
    bind("nystroem_features",
         [](const Samples<T>& x, const NystroemOptions& options, const Context& context) {
           return as_pair(nystroem_features(x, options, context));
         });

    bind_factorization<truncated_svd<T>, TruncatedSvdOptions>(bind, "truncated_svd");
    bind_factorization<nmf<T>, NmfOptions>(bind, "nmf");
    bind_factorization<r1d<T>, R1dOptions>(bind, "r1d");
    bind.fit("fast_ica", fast_ica_by<T>);
    bind.fit("autoencoder", autoencoder<T>);
  });
}

}  // namespace lowdim::python
