#pragma once

#include "lowdim/cluster/kmeans.hpp"
#include "mixture.hpp"

// The options of the methods that take rows in blocks as well as rows in memory.
namespace lowdim::python {

template <>
inline constexpr auto kWords<KMeansStart> =
    std::to_array<std::string_view>({"k-means++", "random"});
template <>
inline constexpr auto kWords<MixtureStart> =
    std::to_array<std::string_view>({"kmeans", "k-means++", "random", "random_from_data"});
template <>
inline constexpr auto kWords<EdgeWeights> =
    std::to_array<std::string_view>({"connectivity", "binary", "heat"});

template <class Options, class Visit>
void visit_weighting(Options& options, Visit visit) {
  visit("weights", options.weights);
  visit("gamma", options.gamma);
}

inline constexpr auto kNystroemFields = [](auto& options, auto visit) {
  visit("n_components", options.n_components);
  visit_kernel(options.kernel, visit);
  visit("sampling", options.sampling);
  visit("landmarks", options.landmarks);
  visit("triangular", options.triangular);
  visit("seed", options.seed);
};

inline constexpr auto kLandmarkFields = [](auto& options, auto visit) {
  visit("n_components", options.n_components);
  visit_metric(options.metric, visit);
  visit("seed", options.seed);
  if constexpr (requires { options.n_landmarks; }) visit("n_landmarks", options.n_landmarks);
  if constexpr (requires { options.solver; }) visit("eigen_solver", options.solver.method);
  if constexpr (requires { options.eigen_solver; }) visit("eigen_solver", options.eigen_solver);
};

inline constexpr auto kPcaOptions = [](auto& options, auto visit) {
  visit_iteration(options, visit);
  visit("variance", options.variance);
  visit("mle", options.mle);
  visit("whiten", options.whiten);
  visit("standardize", options.standardize);
  visit("solver", options.solver);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver);
};

inline constexpr auto kKernelPcaOptions = [](auto& options, auto visit) {
  visit("n_components", options.n_components);
  visit_kernel(options.kernel, visit);
  visit("remove_zero_eig", options.remove_zero_eig);
  visit("fit_inverse_transform", options.fit_inverse_transform);
  visit("alpha", options.alpha);
  visit("n_landmarks", options.n_landmarks);
  visit("sampling", options.sampling);
  visit("weights", options.weights);
  visit("seed", options.seed);
  visit_solver(options.solver, visit);
};

inline constexpr auto kKMeansOptions = [](auto& options, auto visit) {
  visit("n_clusters", options.n_clusters);
  visit("start", options.start);
  visit("initial_centers", options.initial_centers);
  visit("n_init", options.n_init);
  visit("max_iter", options.max_iterations);
  visit("tol", options.tolerance);
  visit("weights", options.weights);
  visit("seed", options.seed);
};

inline constexpr auto kMixtureOptions = [](auto& options, auto visit) {
  visit_iteration(options, visit);
  visit("covariance_type", options.covariance_type);
  visit("reg_covar", options.reg_covar);
  visit("n_init", options.n_init);
  visit("start", options.start);
  visit("initial_weights", options.initial_weights);
  visit("initial_means", options.initial_means);
  visit("initial_precisions", options.initial_precisions);
  visit("initial_bound", options.initial_bound);
  visit("seed", options.seed);
};

inline constexpr auto kIsomapOptions = [](auto& options, auto visit) {
  visit_graph_method(options, visit);
  visit("n_landmarks", options.n_landmarks);
  visit("seed", options.seed);
  visit_solver(options.solver, visit);
};

inline constexpr auto kSpectralEmbeddingOptions = [](auto& options, auto visit) {
  visit_graph_method(options, visit);
  visit("affinity", options.affinity);
  visit_weighting(options, visit);
  visit("normalized", options.normalized);
  visit_solver(options.solver, visit);
};

}  // namespace lowdim::python
