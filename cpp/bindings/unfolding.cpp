#include "lowdim/manifold/action_embedding.hpp"
#include "lowdim/manifold/affine_embedding.hpp"
#include "lowdim/manifold/mvu.hpp"
#include "model.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<EdgeRule> =
    std::to_array<std::string_view>({"elastic", "equality", "inequality"});

namespace {

template <class Options, class Visit>
void visit_unfolding_options(Options& options, Visit visit) {
  visit("n_components", options.n_components);
  visit("n_neighbors", options.n_neighbors);
  visit("tol", options.solver.tolerance);
  visit("max_iter", options.solver.max_iterations);
}

template <class Model, class Visit>
void visit_unfolded(Model& model, Visit visit) {
  visit("embedding", model.embedding);
  visit("eigenvalues", model.eigenvalues);
  visit("objective", model.report.objective);
  visit("violation", model.report.violation);
  visit("n_iter", model.report.n_iterations);
}

template <Real T>
void bind_action_model(py::module_& module) {
  using Model = ActionEmbeddingModel<T>;
  auto bound = bind_model<ActionEmbeddingModel, T>(
      module, "ActionEmbeddingModel", [](auto& model, auto visit) {
        visit_unfolded(model, visit);
        visit("rotations", model.operators.rotations);
        visit("translations", model.operators.translations);
        visit("residuals", model.operators.residuals);
        visit("step_length", model.operators.step_length);
        visit("n_neighbors", model.n_neighbors);
        visit("index", model.index);
      });
  bound.def(
      "predict_path",
      [](const Model& model, const py::object& start, const py::object& actions) {
        return release(
            predict_path(model.operators, as_span<double>(start), as_span<Index>(actions)));
      },
      py::arg("start"), py::arg("actions"));
  bound.def(
      "plan",
      [](const Model& model, const py::object& start, const py::object& goal,
         const py::dict& options, Call& call) {
        const auto settings = read_options<PlanOptions>(options, [](auto& fields, auto visit) {
          visit("tol", fields.tolerance);
          visit("max_steps", fields.max_steps);
          visit("max_states", fields.max_states);
        });
        const std::span<const double> from = as_span<double>(start), to = as_span<double>(goal);
        ActionPlan plan = call.run([&](const Context& context) {
          return plan_actions(model.operators, from, to, settings, context);
        });
        return py::make_tuple(release(std::move(plan.actions)), plan.reached, plan.distance);
      },
      py::arg("start"), py::arg("goal"), py::arg("options"), py::arg("call"));
}

template <Real T>
void bind_unfolding_models(py::module_& module) {
  bind_model<MvuModel, T>(module, "MvuModel", [](auto& model, auto visit) {
    visit_unfolded(model, visit);
    visit_neighborhood(model.neighborhood, visit);
    visit("index", model.index);
  });
  bind_model<AffineEmbeddingModel, T>(module, "AffineEmbeddingModel", [](auto& model, auto visit) {
    visit_unfolded(model, visit);
    visit_references(model.references, visit);
    visit("mean", model.mean);
    visit("weights", model.weights);
  });
  bind_action_model<T>(module);
}

}  // namespace

void bind_unfolding(py::module_& module) {
  bind_unfolding_models<float>(module);
  bind_unfolding_models<double>(module);
  bind_method<MvuOptions>(
      module, "maximum_variance_unfolding",
      [](const auto&... arguments) { return maximum_variance_unfolding(arguments...); },
      [](auto& options, auto visit) {
        visit_unfolding_options(options, visit);
        visit("radius", options.radius);
        visit("edges", options.edges);
        visit("stiffness", options.stiffness);
        visit("join_neighbors", options.join_neighbors);
        visit_metric(options.metric, visit);
        visit("disconnected", options.disconnected);
        visit("approximate", options.approximate);
      });
  bind_method<AffineEmbeddingOptions>(
      module, "affine_transformation_embedding",
      [](const auto&... arguments) { return affine_transformation_embedding(arguments...); },
      [](auto& options, auto visit) {
        visit_unfolding_options(options, visit);
        visit_kernel(options.kernel, visit);
        visit("alpha", options.alpha);
        visit("edges", options.edges);
        visit("stiffness", options.stiffness);
        visit("disconnected", options.disconnected);
      });
  module.def(
      "action_respecting_embedding",
      [](const py::object& x, const py::object& actions, const py::dict& options, Call& call) {
        const auto settings =
            read_options<ActionEmbeddingOptions>(options, [](auto& fields, auto visit) {
              visit_unfolding_options(fields, visit);
              visit("window", fields.window);
              visit("allow_reflections", fields.allow_reflections);
              visit_metric(fields.metric, visit);
            });
        const std::span<const Index> steps = as_span<Index>(actions);
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return action_respecting_embedding(rows, steps, settings, context);
        });
      },
      py::arg("x"), py::arg("actions"), py::arg("options"), py::arg("call"));
}

}  // namespace lowdim::python
