#include "lowdim/manifold/alignment.hpp"
#include "lowdim/manifold/lle.hpp"
#include "lowdim/manifold/patch_alignment.hpp"
#include "model.hpp"

// The methods of the manifold room that align patches.
namespace lowdim::python {

namespace {

using namespace py::literals;

template <Real T>
void bind_patch_models(py::module_& module) {
  auto lle_model = bind_model<LleModel, T>(module, "LleModel", detail::kLleFields);
  bind_query(lle_model, "alignment_matrix",
             [](const auto&... arguments) { return alignment_matrix(arguments...); });
  bind_query(lle_model, "embedding_kernel",
             [](const auto&... arguments) { return embedding_kernel(arguments...); });

  bind_model<PatchAlignmentModel, T>(module, "PatchAlignmentModel", [](auto& model, auto visit) {
    visit("embedding", model.embedding);
    visit("labels", model.labels);
    visit("centres", model.centres);
    visit("axes", model.axes);
    visit("shifts", model.shifts);
    visit("matching_errors", model.matching_errors);
    visit("index", model.index);
  });
}

Patches as_patches(const py::dict& patches) {
  return read_options<Patches>(patches, [](auto& fields, auto visit) {
    visit("n_points", fields.n_points);
    visit("offsets", fields.offsets);
    visit("members", fields.members);
  });
}

void bind_patch_functions(py::module_& module) {
  module.def(
      "lle_weights",
      [](const py::object& x, const py::object& indices, double reg, Call& call) {
        const Array<Index> listed = exact_array<Index>(indices, 2);
        const MatrixView<Index> neighbors(listed.data(), listed.shape(0), listed.shape(1));
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return lle_weights(rows, neighbors, reg, context);
        });
      },
      "x"_a, "indices"_a, "reg"_a, "call"_a);
  module.def(
      "alignment_matrix",
      [](const py::dict& patches, const py::object& blocks, Call& call) {
        const Patches groups = as_patches(patches);
        const std::span<const double> entries = as_span<double>(blocks);
        return release(call.run(
            [&](const Context& context) { return alignment_matrix(groups, entries, context); }));
      },
      "patches"_a, "blocks"_a, "call"_a);
  module.def(
      "align_patches",
      [](const py::dict& patches, const py::object& blocks, Index n_components,
         const std::string& eigen_solver, Call& call) {
        const EigenOptions solver{from_word<EigenMethod>(eigen_solver)};
        const Patches groups = as_patches(patches);
        const std::span<const double> entries = as_span<double>(blocks);
        auto [values, vectors] = call.run([&](const Context& context) {
          return align_patches(groups, entries, n_components, solver, context);
        });
        return py::make_tuple(release(std::move(values)), release(std::move(vectors)));
      },
      "patches"_a, "blocks"_a, "n_components"_a, "eigen_solver"_a, "call"_a);
}

}  // namespace

void bind_patches(py::module_& module) {
  bind_patch_models<float>(module);
  bind_patch_models<double>(module);
  bind_patch_functions(module);
  bind_method<LleOptions>(
      module, "locally_linear_embedding",
      [](const auto&... arguments) { return locally_linear_embedding(arguments...); },
      detail::kLleOptions);
  bind_method<PatchAlignmentOptions>(
      module, "patch_alignment",
      [](const auto&... arguments) { return patch_alignment(arguments...); },
      [](auto& options, auto visit) {
        visit_graph_method(options, visit);
        visit("n_clusters", options.n_clusters);
        visit("max_iter", options.max_iter);
        visit("tol", options.tol);
        visit("eigen_solver", options.eigen_solver);
      });
}

}  // namespace lowdim::python
