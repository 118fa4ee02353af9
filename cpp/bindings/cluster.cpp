#include "block_options.hpp"
#include "lowdim/cluster/affinity_propagation.hpp"
#include "lowdim/cluster/cluster_choice.hpp"
#include "lowdim/cluster/isodata.hpp"
#include "lowdim/cluster/kmeans.hpp"
#include "lowdim/cluster/mean_shift.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<MixtureCriterion> =
    std::to_array<std::string_view>({"bic", "aic", "likelihood_ratio"});
template <>
inline constexpr auto kWords<ShiftKernel> = std::to_array<std::string_view>({"flat", "gaussian"});

namespace {

using namespace py::literals;

template <Real T>
void bind_mixture_model(py::module_& module) {
  using Model = GaussianMixtureModel<T>;
  auto bound = bind_model<GaussianMixtureModel, T>(
      module, "GaussianMixtureModel", [](auto& model, auto visit) { visit_mixture(model, visit); });
  bind_map<T>(bound, "responsibilities",
              [](const Model& model, const Samples<T>& x, const Context& context) {
                return responsibilities(model, x, context);
              });
  bind_map<T>(bound, "log_likelihood",
              [](const Model& model, const Samples<T>& x, const Context& context) {
                return log_likelihood(model, x, context);
              });
  bound.def("parameter_count", [](const Model& model) { return parameter_count(model); });
  bound.def(
      "sample",
      [](const Model& model, Index count, std::uint64_t seed, Call& call) {
        auto [rows, labels] =
            call.run([&](const Context& context) { return sample(model, count, seed, context); });
        return py::make_tuple(release(std::move(rows)), release(std::move(labels)));
      },
      "count"_a, "seed"_a, "call"_a);
}

template <Real T>
void bind_cluster_models(py::module_& module) {
  bind_mixture_model<T>(module);
  const auto centres = [](auto& model, auto visit) {
    visit("centers", model.centers);
    visit("labels", model.labels);
    visit("n_iter", model.n_iterations);
  };
  bind_model<KMeansModel, T>(module, "KMeansModel",
                             [centres](auto& model, auto visit) {
                               centres(model, visit);
                               visit("inertia", model.inertia);
                             })
      .def(
          "inertia",
          [](const KMeansModel<T>& model, const py::object& x, const py::object& weights,
             Call& call) {
            Vector<double> given;
            from_state(given, weights);
            const Samples<T> rows = as_samples<T>(x);
            return call.run(
                [&](const Context& context) { return inertia(model, rows, given, context); });
          },
          "x"_a, "weights"_a, "call"_a);
  bind_model<MeanShiftModel, T>(module, "MeanShiftModel", [centres](auto& model, auto visit) {
    centres(model, visit);
    visit("bandwidth", model.bandwidth);
  });
  bind_model<AffinityPropagationModel, T>(module, "AffinityPropagationModel",
                                          [centres](auto& model, auto visit) {
                                            centres(model, visit);
                                            visit("exemplars", model.exemplars);
                                            visit("similarities", model.similarities);
                                          });
}

void bind_cluster_choices(py::module_& module) {
  bind_choice<GapOptions>(
      module, "gap_statistic",
      [](const auto& rows, const auto&... arguments) {
        return gap_statistic(rows.dense(), arguments...);
      },
      [](auto& options, auto visit) {
        visit("max_clusters", options.max_clusters);
        visit("n_references", options.n_references);
        visit("n_init", options.n_init);
        visit("principal_box", options.principal_box);
        visit("seed", options.seed);
      },
      [](auto& result, auto visit) {
        visit("n_clusters", result.n_clusters);
        visit("gaps", result.gaps);
        visit("standard_errors", result.standard_errors);
        visit("inertias", result.inertias);
      });
  bind_choice<MixtureChoiceOptions>(
      module, "choose_n_mixture_components",
      [](const auto&... arguments) { return choose_n_mixture_components(arguments...); },
      [](auto& options, auto visit) {
        visit("max_components", options.max_components);
        visit("criterion", options.criterion);
        visit("covariance_type", options.covariance_type);
        visit("n_init", options.n_init);
        visit("n_bootstrap", options.n_bootstrap);
        visit("alpha", options.alpha);
        visit("seed", options.seed);
      },
      [](auto& result, auto visit) {
        visit("n_components", result.n_components);
        visit("scores", result.scores);
      });
  module.def(
      "estimate_bandwidth",
      [](const py::object& x, double quantile, Call& call) {
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return estimate_bandwidth(rows.dense(), quantile, context);
        });
      },
      "x"_a, "quantile"_a, "call"_a);
}

}  // namespace

void bind_cluster(py::module_& module) {
  bind_cluster_models<float>(module);
  bind_cluster_models<double>(module);
  bind_cluster_choices(module);
  bind_method<KMeansOptions>(
      module, "kmeans", [](const auto&... arguments) { return kmeans(arguments...); },
      kKMeansOptions);
  bind_method<IsodataOptions>(
      module, "isodata", [](const auto&... arguments) { return isodata(arguments...); },
      [](auto& options, auto visit) {
        visit("n_clusters", options.n_clusters);
        visit("min_size", options.min_size);
        visit("max_std", options.max_std);
        visit("min_distance", options.min_distance);
        visit("max_merges", options.max_merges);
        visit("max_iter", options.max_iterations);
        visit("initial_centers", options.initial_centers);
        visit("seed", options.seed);
      });
  bind_method<GaussianMixtureOptions>(
      module, "gaussian_mixture",
      [](const auto&... arguments) { return gaussian_mixture(arguments...); }, kMixtureOptions);
  bind_method<AffinityPropagationOptions>(
      module, "affinity_propagation",
      [](const auto&... arguments) { return affinity_propagation(arguments...); },
      [](auto& options, auto visit) {
        visit("damping", options.damping);
        visit("max_iter", options.max_iterations);
        visit("convergence_iter", options.convergence_iterations);
        visit("preference", options.preference);
        visit("precomputed", options.precomputed);
        visit("seed", options.seed);
      });
  bind_method<MeanShiftOptions>(
      module, "mean_shift", [](const auto&... arguments) { return mean_shift(arguments...); },
      [](auto& options, auto visit) {
        visit("bandwidth", options.bandwidth);
        visit("kernel", options.kernel);
        visit("seeds", options.seeds);
        visit("bin_seeding", options.bin_seeding);
        visit("min_bin_freq", options.min_bin_freq);
        visit("cluster_all", options.cluster_all);
        visit("max_iter", options.max_iterations);
      });
}

}  // namespace lowdim::python
