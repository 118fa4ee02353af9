// Supervised LLE (de Ridder and others, 2003). Rows of different classes count as farther apart, by
// alpha times the largest distance, when the neighbours are chosen; the rest is standard LLE. The
// graph is not joined, since keeping the classes apart is the purpose.

#include "lowdim/manifold/supervised_lle.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/target_checks.hpp"
#include "graph/description_parts.hpp"
#include "graph/edges.hpp"
#include "graph/neighborhood.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/lowest.hpp"
#include "manifold/lle/lle_problem.hpp"
#include "manifold/lle/lle_weights.hpp"
#include "neighbors/distance/diameter.hpp"
#include "neighbors/distance/space.hpp"
#include "neighbors/tied_neighbors.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

// At most k for each member, by their places in the list.
template <Real T>
Neighbors<T> nearest_classmates(const NeighborIndex<T>& index, const std::vector<Index>& members,
                                Index k, const Context& context) {
  const Index size = std::ssize(members);
  if (size == 1) return {};
  k = std::min(k, size - 1);
  const auto among = [&](const Samples<T>& rows) {
    return settled_nearest(Finder<T>(rows, {index.metric()}, size, context), nullptr, k, context);
  };
  if (index.metric().kind != MetricKind::precomputed) {
    return among(select_rows<T>(index.samples(), members));
  }
  Matrix<T> block = allocate_matrix<T>(size, size, "The distances within a class");
  block = index.samples().dense().eigen()(members, members).cwiseMax(T{0});
  return among(block);
}

// A penalty can only push a point of another class out of the k nearest, so the candidates are
// those and the k nearest of a point's own class.
template <Real T>
Csr<T> class_aware_edges(const NeighborIndex<T>& index, std::span<const Index> classes, Index k,
                         double penalty, const Context& context) {
  const Index n = std::ssize(classes);
  std::vector<std::vector<Index>> groups(std::ranges::max(classes) + 1);
  for (Index i = 0; i < n; ++i) groups[classes[i]].push_back(i);
  Neighbors<T> nearest = settled_nearest(Finder<T>::of(index), nullptr, k, context);
  std::vector<std::pair<double, Index>> candidates;
  for (const std::vector<Index>& members : groups) {
    const Neighbors<T> mates = nearest_classmates(index, members, k, context);
    for (Index m = 0; m < std::ssize(members); ++m) {
      const Index i = members[m];
      candidates.clear();
      for (Index c = 0; c < mates.indices.cols(); ++c) {
        candidates.emplace_back(mates.distances(m, c), members[mates.indices(m, c)]);
      }
      for (Index c = 0; c < k; ++c) {
        const Index j = nearest.indices(i, c);
        if (classes[j] != classes[i]) candidates.emplace_back(nearest.distances(i, c) + penalty, j);
      }
      std::ranges::sort(candidates);
      const double last = candidates[k - 1].first;
      for (auto& candidate : candidates) {
        if (are_tied(candidate.first, last, kTiedShare<T>)) candidate.first = last;
      }
      std::ranges::sort(candidates);
      for (Index c = 0; c < k; ++c) nearest.indices(i, c) = candidates[c].second;
    }
  }
  return to_edges(nearest, n);  // LLE does not read the lengths.
}

}  // namespace

template <class T>
SupervisedLleModel<T> supervised_lle(const Samples<T>& x, const Targets& y,
                                     const SupervisedLleOptions& options, const Context& context) {
  const Index n = x.rows(), dims = options.n_components;
  require_components(dims, n, 1);
  require_not_negative("reg", options.reg);
  require_between("alpha", options.alpha, 0, 1);
  if (options.metric.kind == MetricKind::precomputed && x.is_sparse()) {
    fail(
        "Precomputed distances must be dense here: alpha is a share of the largest distance, which "
        "a sparse graph lacks.");
  }
  require_coordinates(x, options.metric, context);
  const EigenOptions solver = resolve_options<T>(options.solver);
  const LleOptions lle{.n_components = dims,
                       .n_neighbors = options.n_neighbors.value_or(std::min<Index>(10, n - 1)),
                       .metric = options.metric,
                       .reg = options.reg};
  const NeighborIndex<T> index = index_samples(retain(x), neighborhood_of(lle), context);
  require_classes(y, n, context);

  const double penalty = options.alpha * diameter(x, index.metric(), context);
  const LleProblem<T> problem(
      x, class_aware_edges(index, y.classes(), lle.n_neighbors, penalty, context), lle, context);
  Spectrum pairs = problem.lowest_by_lu(solver);
  if (pairs.values.size() == 0) {
    pairs = lowest_eigenpairs(problem.alignment(), dims, solver, context);
  }
  if (problem.group_count() > dims + 1) {
    warn(context, WarningKind::non_positive_eigenvalue, problem.group_count(),
         " groups of points have no neighbour outside their group, so their places relative to "
         "each other are arbitrary. ",
         "Raise n_components to ", problem.group_count() - 1,
         ", increase n_neighbors or lower alpha.");
  }
  return {problem.embedding(pairs.vectors), pairs.values.cwiseMax(0), lle.n_neighbors, lle.reg,
          index};
}

template <class T>
Matrix<T> transform(const SupervisedLleModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return place_by_weights(model.index, {model.n_neighbors}, model.reg, model.embedding, x, context);
}

void detail::describe(SupervisedLleOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("n_neighbors", options.n_neighbors);
  visit("alpha", options.alpha);
  visit("reg", options.reg);
  describe(options.metric, visit);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(SupervisedLleModel<T>& model, Description& visit) {
  visit("embedding", model.embedding);
  visit.report("eigenvalues", model.eigenvalues, {model.embedding.cols()});
  visit("n_neighbors", model.n_neighbors);
  visit("reg", model.reg);
  const Index d = describe_index(model.index, model.embedding.rows(), visit);
  return summary<T>("SupervisedLleModel", "SupervisedLLE", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(SupervisedLleModel);
LOWDIM_INSTANTIATE(supervised_lle);
LOWDIM_INSTANTIATE_TRANSFORM(SupervisedLleModel);

}  // namespace lowdim
