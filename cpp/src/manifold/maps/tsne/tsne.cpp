// t-SNE (van der Maaten and Hinton, 2008). Each row gets affinities to its nearest neighbours, at a
// bandwidth that gives the perplexity. A descent then lowers the divergence between those and a
// heavy-tailed kernel in the map, at first with the attraction exaggerated so that groups form.
//
// This file has the schedule and the stopping rule. The headers tsne_descent.hpp and
// repulsion_tree.hpp explain the step, and docs/maps.md compares it with that of other libraries.

#include "lowdim/manifold/tsne.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "graph/description_parts.hpp"
#include "graph/fuzzy/memberships.hpp"
#include "graph/fuzzy/neighbor_lists.hpp"
#include "graph/neighborhood.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "manifold/maps/description_parts.hpp"
#include "manifold/maps/map_start.hpp"
#include "manifold/maps/option_checks.hpp"
#include "manifold/maps/tsne/tsne_descent.hpp"
#include "manifold/maps/tsne/tsne_neighbors.hpp"

namespace lowdim {
namespace {

using namespace detail;

// These two are scikit-learn's.
constexpr Index kEarlySteps = 250;
constexpr double kStartSize = 1e-4;
// At the automatic rate the groups have formed after about 50 steps, whatever n is.
constexpr Index kAutomaticEarlySteps = 100;
// The cost takes a pass over the edges, so it is checked only this often, by a rule of thumb.
constexpr Index kStepsBetweenChecks = 25;
// The heaviest quarter of a row's edges holds about three quarters of its affinity.
constexpr double kStrongShare = 0.25;

void require_tsne_options(const TsneOptions& options, Index n) {
  require_in_range("n_components", options.n_components, 1, 3,
                   "t-SNE draws pictures; UMAP gives any number of components");
  require_above_zero("perplexity", options.perplexity);
  if (options.perplexity >= static_cast<double>(n)) {
    fail("perplexity (", options.perplexity, ") must be less than n_samples (", n,
         "). For so few rows, try a third of their number.");
  }
  require_between("early_exaggeration", options.early_exaggeration, 1, kLargestFactor);
  require_between("exaggeration", options.exaggeration, 1 / kLargestFactor, kLargestFactor);
  if (options.learning_rate) require_between("learning_rate", *options.learning_rate, 1e-12, 1e12);
  require_in_range("max_iter", options.max_iterations, kEarlySteps, PTRDIFF_MAX);
  require_in_range("n_iter_without_progress", options.n_iterations_without_progress, -1,
                   PTRDIFF_MAX);
  require_not_negative("min_grad_norm", options.min_gradient_norm);
  require_not_negative("tol", options.tolerance);
  require_between("angle", options.angle, 0, 1);
}

template <Real T>
Matrix<double> start_of(const Samples<T>& x, const Links& affinities, const TsneOptions& options,
                        Random& random, const Context& context) {
  if (options.initial.rows() > 0) return options.initial.eigen();
  const auto rough = [&] {
    return rough_start(x, options.metric, options.start, options.n_components, options.eigen_solver,
                       random, context);
  };
  return kStartSize * (starts_spectral(options.start, options.metric)
                           ? spectral_start(affinities, rough, options.n_components,
                                            options.eigen_solver, context)
                           : rough());
}

// A given rate has scikit-learn's momentum. The automatic one is openTSNE's, with its momentum, and
// with scikit-learn's floor.
TsneDescent::Phase phase_of(const TsneOptions& options, Index n, bool early) {
  const double exaggeration = early ? options.early_exaggeration : options.exaggeration;
  if (options.learning_rate)
    return {exaggeration, *options.learning_rate, early ? 0.5 : 0.8, early, false};
  return {exaggeration, std::max(50.0, static_cast<double>(n) / exaggeration / 4), 0.8, early,
          !early};
}

// Returns the number of steps.
Index descend(TsneDescent& descent, const TsneOptions& options, Index n, Random& random,
              const Context& context) {
  const Index early_steps = options.learning_rate ? kEarlySteps : kAutomaticEarlySteps;
  // A small map, or one that exaggeration keeps small, soon has its size and then gains slowly. The
  // size at which the full tolerance applies, and the power below, are rules of thumb.
  const double size =
      std::min(1.0, static_cast<double>(n) / 20'000) / std::max(1.0, options.exaggeration);
  const double tolerance = options.learning_rate ? 0 : options.tolerance * size * std::sqrt(size);
  double least_cost = INFINITY, last_cost = INFINITY;
  Index steps = 0, best_step = 0;
  // The jitter parts equal rows, and is too small to show.
  descent.begin(phase_of(options, n, true), 1e-3 * kStartSize, random);
  while (steps < options.max_iterations) {
    report(context, "t-SNE", steps, options.max_iterations);
    if (steps == early_steps) descent.begin(phase_of(options, n, false), kStartSize, random);
    const double gradient = descent.step();
    ++steps;
    if (steps <= early_steps || steps % kStepsBetweenChecks != 0) continue;
    const double cost = descent.recent_cost();
    if (cost < least_cost) std::tie(least_cost, best_step) = std::pair(cost, steps);
    const double change = std::abs(std::exchange(last_cost, cost) - cost);
    if (change < tolerance || gradient <= options.min_gradient_norm ||
        (steps > best_step && steps - best_step > options.n_iterations_without_progress)) {
      break;
    }
  }
  report(context, "t-SNE", options.max_iterations, options.max_iterations);
  return steps;
}

}  // namespace

template <Real T>
std::pair<NeighborIndex<T>, Neighbors<T>> detail::tsne_neighbors(const Samples<T>& x,
                                                                 const TsneOptions& options,
                                                                 const Context& context) {
  const Index n = x.rows();
  require_rows_for_map(x, context);
  require_tsne_options(options, n);
  require_start(options.initial, n, options.n_components, context);
  const Index k = options.exact
                      ? n - 1
                      : std::clamp<Index>(static_cast<Index>(3 * options.perplexity), 1, n - 1);
  require_memory((24.0 + sizeof(T)) * static_cast<double>(n) * static_cast<double>(k),
                 "The matrix of t-SNE's affinities",
                 options.exact ? "Use method='barnes_hut'." : "Lower perplexity.");
  const NeighborSearch search = options.exact ? NeighborSearch::exact : options.neighbors;
  const NeighborIndex<T> index = index_for_lists(x, k, options.metric, search, context);
  Neighbors<T> neighbors = search_for_fit(index, k, search, context);
  warn_of_short_lists(neighbors, "perplexity", context);
  return {index, std::move(neighbors)};
}

template <class T>
TsneModel<T> tsne(const Samples<T>& x, const TsneOptions& options, const Context& context) {
  const Index n = x.rows();
  auto [index, neighbors] = tsne_neighbors(x, options, context);
  Links affinities = joint_probabilities(std::move(neighbors), options.perplexity, context);

  Random random(options.seed);
  const Matrix<double> start = start_of(x, affinities, options, random, context);
  const SlicedGraph graph =
      SlicedGraph::renumbered(affinities, options.exact ? 1 : kStrongShare, context);
  affinities = {};

  // Among few points the tree's error shows in the map, and a finer angle costs little. What counts
  // as few is a rule of thumb.
  const double angle = options.angle * std::sqrt(std::min(1.0, static_cast<double>(n) / 4000));
  TsneDescent descent(graph, start, options.exact ? 0 : angle, context);
  const Index steps = descend(descent, options, n, random, context);
  const double kl = descent.kl_divergence();
  return {finite_coordinates<T>(descent.places()),
          kl,
          phase_of(options, n, true).learning_rate,
          steps,
          {options.perplexity, for_queries_only(index)}};
}

void detail::describe(TsneOptions& options, Description& visit) {
  describe_map_options(options, visit);
  visit("perplexity", options.perplexity);
  visit("early_exaggeration", options.early_exaggeration);
  visit("exaggeration", options.exaggeration);
  visit("learning_rate", options.learning_rate);
  visit("max_iter", options.max_iterations);
  visit("tol", options.tolerance);
  visit("n_iter_without_progress", options.n_iterations_without_progress);
  visit("min_grad_norm", options.min_gradient_norm);
  visit("exact", options.exact);
  visit("angle", options.angle);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(TsneModel<T>& model, Description& visit) {
  const Index n = model.embedding.rows(), k = model.embedding.cols();
  visit("embedding", model.embedding);
  visit("kl_divergence", model.kl_divergence);
  visit("early_learning_rate", model.learning_rate);
  visit("n_steps", model.n_iterations);
  visit("perplexity", model.detail.perplexity);
  const Index d = describe_index(model.detail.index, n, visit);
  visit.require(n > 1 && k >= 1 && k <= 3, "embedding");
  visit.require(model.detail.perplexity > 0, "perplexity");
  return summary<T>("TsneModel", "TSNE", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(TsneModel);
LOWDIM_INSTANTIATE(detail::tsne_neighbors);
LOWDIM_INSTANTIATE(tsne);

}  // namespace lowdim
