#pragma once

#include "lowdim/manifold/tsne.hpp"
#include "lowdim/manifold/umap.hpp"

// The fields of t-SNE's and UMAP's models, listed as in fields.hpp.
namespace lowdim::detail {

inline constexpr auto kTsneFields = [](auto& model, auto visit) {
  visit("embedding", model.embedding);
  visit("kl_divergence", model.kl_divergence);
  visit("early_learning_rate", model.learning_rate);
  visit("n_steps", model.n_iterations);
  visit("perplexity", model.detail.perplexity);
  visit("index", model.detail.index);
};

// The options that the model keeps for new rows.
template <class Settings, class Visit>
void visit_umap_settings(Settings& settings, Visit visit) {
  visit("n_neighbors", settings.n_neighbors);
  visit("disconnection_distance", settings.disconnection_distance);
  visit("local_connectivity", settings.local_connectivity);
  visit("learning_rate", settings.learning_rate);
  visit("repulsion_strength", settings.repulsion_strength);
  visit("negative_sample_rate", settings.negative_sample_rate);
  visit("transform_seed", settings.transform_seed);
}

inline constexpr auto kUmapFields = [](auto& model, auto visit) {
  visit("embedding", model.embedding);
  visit("graph", model.graph);
  visit("a", model.a);
  visit("b", model.b);
  visit_umap_settings(model.detail, visit);
  visit("index", model.detail.index);
};

}  // namespace lowdim::detail
