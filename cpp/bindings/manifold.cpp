#include "graph/fuzzy/memberships.hpp"
#include "lowdim/lowdim.hpp"
#include "manifold/maps/tsne/tsne_neighbors.hpp"
#include "support/binder.hpp"

namespace lowdim::python {
namespace {

template <class Fitted, Real T>
void bind_embedding_kernel(Binder<T> bind) {
  bind.method("embedding_kernel", [](const Fitted& model, const Context& context) {
    return embedding_kernel(model, context);
  });
}

// A fit keeps no affinities, as they would be its largest array. This gives them to the tests.
template <Real T, bool Joint>
Csr<double> tsne_affinities(const Samples<T>& x, const TsneOptions& options,
                            const Context& context) {
  Neighbors<T> neighbors = detail::tsne_neighbors(x, options, context).second;
  const detail::Links links =
      Joint ? detail::joint_probabilities(std::move(neighbors), options.perplexity, context)
            : detail::conditional_probabilities(neighbors, options.perplexity, context);
  return links.to_csr<double>(context);
}

}  // namespace

void bind_manifold(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind.fit("isomap", isomap<T>);
    bind.method("residual_variance", residual_variance_by_dimension<T>);
    bind.method("reconstruction_error", reconstruction_error<T>);
    bind.fit("spectral_embedding", spectral_embedding<T>);
    bind_embedding_kernel<SpectralEmbeddingModel<T>>(bind);
    bind.fit("diffusion_map", diffusion_map<T>);
    bind.fit("locality_preserving_projection", locality_preserving_projection<T>);

    bind.fit("locally_linear_embedding", locally_linear_embedding<T>);
    bind_embedding_kernel<LleModel<T>>(bind);
    bind.method("alignment_matrix", alignment_matrix<T>);
    bind("lle_weights", lle_weights<T>);
    bind.fit("supervised_lle", supervised_lle<T>);
    bind.fit("patch_alignment", patch_alignment<T>);

    using Acting = ActionEmbeddingModel<T>;
    using Point = std::span<const double>;
    bind.fit("maximum_variance_unfolding", maximum_variance_unfolding<T>);
    bind.fit("affine_transformation_embedding", affine_transformation_embedding<T>);
    bind.fit("action_respecting_embedding", action_respecting_embedding<T>);
    bind.method("predict_path",
                [](const Acting& model, Point start, std::span<const Index> actions) {
                  return predict_path(model.operators, start, actions);
                });
    bind.method("plan", [](const Acting& model, Point start, Point goal, const PlanOptions& options,
                           const Context& context) {
      return plan_actions(model.operators, start, goal, options, context);
    });

    bind.fit("tsne", tsne<T>);
    bind("tsne_conditional", tsne_affinities<T, false>);
    bind("tsne_joint", tsne_affinities<T, true>);
    bind.fit("umap", umap<T>);
    bind("supervised_umap", supervised_umap<T>);
  });
  const Binder<double> bind(module);
  bind("alignment_matrix",
       [](const Patches& patches, std::span<const double> blocks, const Context& context) {
         return alignment_matrix(patches, blocks, context);
       });
  bind("align_patches", [](const Patches& patches, std::span<const double> blocks,
                           Index n_components, const EigenOptions& solver, const Context& context) {
    return as_pair(align_patches(patches, blocks, n_components, solver, context));
  });
}

}  // namespace lowdim::python
