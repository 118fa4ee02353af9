#include "block_options.hpp"
#include "lowdim/scaling/classical_mds.hpp"
#include "lowdim/scaling/fast_map.hpp"
#include "lowdim/scaling/mds.hpp"
#include "lowdim/scaling/metric_map.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<Ties> = std::to_array<std::string_view>({"primary", "secondary"});
template <>
inline constexpr auto kWords<MdsStart> =
    std::to_array<std::string_view>({"classical_mds", "random"});

namespace {

using namespace py::literals;

DistanceCallback as_callback(const py::object& distance) {
  return [&distance](Index point, Index fitted) {
    const py::gil_scoped_acquire locked;
    return distance(point, fitted).cast<double>();
  };
}

// Gives a model in double the transform from a callback.
template <class Model>
void bind_callback_transform(py::class_<Model>&& bound) {
  if constexpr (std::same_as<decltype(Model::embedding), Matrix<double>>) {
    bound.def(
        "transform_by_callback",
        [](const Model& model, Index count, const py::object& distance, Call& call) {
          return release(call.run([&](const Context& context) {
            return transform(model, count, as_callback(distance), context);
          }));
        },
        "count"_a, "distance"_a, "call"_a);
  }
}

template <class Landmarks, class Visit>
void visit_landmarks(Landmarks& landmarks, Visit visit) {
  visit("landmarks", landmarks.indices);
  visit_metric(landmarks.metric, visit);
  visit("references", landmarks.rows);
}

template <Real T>
void bind_scaling_models(py::module_& module) {
  bind_model<ClassicalMdsModel, T>(module, "ClassicalMdsModel", [](auto& model, auto visit) {
    visit_scaling(model, visit);
    visit("landmarks", model.landmarks);
    visit_metric(model.metric, visit);
    visit("references", model.references);
    visit("mean", model.mean);
    visit("axes", model.axes);
  });
  bind_model<MdsModel, T>(module, "MdsModel", [](auto& model, auto visit) {
    visit("embedding", model.embedding);
    visit("raw_stress", model.stress.raw);
    visit("normalized_stress", model.stress.normalized);
    visit("kruskal_stress", model.stress.kruskal);
    visit("n_iter", model.n_iter);
    visit_metric(model.metric, visit);
    visit("sammon", model.sammon);
    visit("references", model.references);
    visit("curve", model.curve);
  });
  bind_callback_transform(
      bind_model<FastMapModel, T>(module, "FastMapModel", [](auto& model, auto visit) {
        visit("embedding", model.embedding);
        visit_landmarks(model.pivots, visit);
        visit("pivot_coordinates", model.pivot_coordinates);
      }));
  bind_callback_transform(
      bind_model<MetricMapModel, T>(module, "MetricMapModel", [](auto& model, auto visit) {
        visit_scaling(model, visit);
        visit_landmarks(model.landmarks, visit);
      }));
}

// Binds `name` for rows, and `name`_by_callback.
template <class Options, class Fit>
void bind_with_callback(py::module_& module, const std::string& name, Fit fit) {
  bind_method<Options>(module, name.c_str(), fit, kLandmarkFields);
  module.def((name + "_by_callback").c_str(),
             [fit](Index count, const py::object& distance, const py::dict& options, Call& call) {
               const auto settings = read_options<Options>(options, kLandmarkFields);
               return call.run([&](const Context& context) {
                 return fit(count, as_callback(distance), settings, context);
               });
             },
             "count"_a, "distance"_a, "options"_a, "call"_a);
}

template <class Function>
void bind_of_distances(py::module_& module, const char* name, Function function) {
  module.def(
      name,
      [function](const py::object& distances, Call& call) {
        return compute(distances, call, [&](const auto& rows, const Context& context) {
          return function(rows.dense(), context);
        });
      },
      "distances"_a, "call"_a);
}

}  // namespace

void bind_scaling(py::module_& module) {
  bind_scaling_models<float>(module);
  bind_scaling_models<double>(module);
  bind_method<ClassicalMdsOptions>(
      module, "classical_mds", [](const auto&... arguments) { return classical_mds(arguments...); },
      kLandmarkFields);
  bind_with_callback<FastMapOptions>(
      module, "fast_map", [](const auto&... arguments) { return fast_map(arguments...); });
  bind_with_callback<MetricMapOptions>(
      module, "metric_map", [](const auto&... arguments) { return metric_map(arguments...); });
  bind_method<MdsOptions>(
      module, "mds", [](const auto&... arguments) { return mds(arguments...); },
      [](auto& options, auto visit) {
        kLandmarkFields(options, visit);
        visit("metric_mds", options.metric_mds);
        visit("ties", options.ties);
        visit("weights", options.weights);
        visit("sammon", options.sammon);
        visit("init", options.init);
        visit("start", options.start);
        visit("n_init", options.n_init);
        visit("max_iter", options.max_iter);
        visit("eps", options.eps);
      });
  bind_method<Metric>(
      module, "dissimilarities",
      [](const auto&... arguments) { return dissimilarities(arguments...); },
      [](auto& metric, auto visit) { visit_metric(metric, visit); });
  bind_of_distances(module, "negative_eigenvalues",
                    [](const auto&... arguments) { return negative_eigenvalues(arguments...); });
  bind_of_distances(module, "scaling_kernel",
                    [](const auto&... arguments) { return scaling_kernel(arguments...); });
}

}  // namespace lowdim::python
