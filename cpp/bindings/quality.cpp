#include "lowdim/quality/intrinsic_dimension.hpp"
#include "lowdim/quality/stress.hpp"
#include "lowdim/quality/trustworthiness.hpp"
#include "model.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<StressKind> =
    std::to_array<std::string_view>({"kruskal", "normalized", "raw", "sammon"});

namespace {

using namespace py::literals;

constexpr auto kScoreFields = [](auto& options, auto visit) {
  visit_metric(options.metric, visit);
  visit("sample_size", options.sample_size);
  visit("seed", options.seed);
  if constexpr (requires { options.n_neighbors; }) visit("n_neighbors", options.n_neighbors);
  if constexpr (requires { options.kind; }) visit("kind", options.kind);
};

// A score of an embedding, which Python has made dense and double.
template <class Options, class Score>
void bind_score(py::module_& module, const char* name, Score score) {
  module.def(
      name,
      [score](const py::object& x, const py::object& embedding, const py::dict& options,
              Call& call) {
        const auto settings = read_options<Options>(options, kScoreFields);
        const Samples<double> embedded = as_samples<double>(embedding);
        return compute(x, call, [&]<Real T>(const Samples<T>& rows, const Context& context) {
          return score(T{}, rows, embedded.dense(), settings, context);
        });
      },
      "x"_a, "embedding"_a, "options"_a, "call"_a);
}

}  // namespace

void bind_quality(py::module_& module) {
  bind_score<TrustworthinessOptions>(module, "trustworthiness", []<Real T>(T, const auto&... rest) {
    return trustworthiness<T, double>(rest...);
  });
  bind_score<TrustworthinessOptions>(module, "continuity", []<Real T>(T, const auto&... rest) {
    return continuity<T, double>(rest...);
  });
  bind_score<TrustworthinessOptions>(module, "neighbor_recall", []<Real T>(T, const auto&... rest) {
    return neighbor_recall<T, double>(rest...);
  });
  bind_score<ResidualVarianceOptions>(
      module, "residual_variance",
      []<Real T>(T, const auto&... rest) { return residual_variance<T, double>(rest...); });
  bind_score<StressOptions>(
      module, "stress", []<Real T>(T, const auto&... rest) { return stress<T, double>(rest...); });
  bind_method<IntrinsicDimensionOptions>(
      module, "intrinsic_dimension",
      [](const auto&... arguments) { return intrinsic_dimension(arguments...); }, kScoreFields);
}

}  // namespace lowdim::python
