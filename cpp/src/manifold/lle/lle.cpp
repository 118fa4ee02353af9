// Locally linear embedding (Roweis and Saul, 2000) and its relatives: Hessian eigenmaps (Donoho and
// Grimes, 2003), LTSA (Zhang and Zha, 2004) and modified LLE (Zhang and Wang, 2007).
//
// Each gives every patch of neighbours a small matrix, which charges an embedding for distorting
// that patch. The embedding is the lowest eigenvectors of their sum, after the constant.
//
// For standard LLE that sum is (I - W)'(I - W). It is solved through an LU factor of I - W itself,
// which has about a third of the fill and the root of the condition number. That needs a single
// null vector, so the closed groups of the directed graph are opened first
// (graph/closed_groups.cpp).

#include "lowdim/manifold/lle.hpp"

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/lowest.hpp"
#include "manifold/graph_fits.hpp"
#include "manifold/lle/lle_problem.hpp"
#include "manifold/lle/lle_weights.hpp"
#include "manifold/patches/assembly.hpp"
#include "neighbors/distance/space.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {
namespace {

using namespace detail;

void check_lle_options(Index n, Index columns, const LleOptions& options) {
  const Index dims = options.n_components;
  require_components(dims, n, 1);
  require_in_range("n_components", dims, 1, columns, message("n_features = ", columns));
  require_not_negative("reg", options.reg);
  require_not_negative("hessian_tol", options.hessian_tol);
  require_not_negative("modified_tol", options.modified_tol);
  const Index own = options.include_self ? 1 : 0;
  const Index least = options.method == LleMethod::hessian    ? dims * (dims + 3) / 2 + 1 - own
                      : options.method == LleMethod::ltsa     ? dims + 2 - own
                      : options.method == LleMethod::modified ? dims
                                                              : 1;
  if (!options.radius && options.n_neighbors < least) {
    fail("n_neighbors must be at least ", least, " for this method and n_components = ", dims,
         ", but is ", options.n_neighbors, ".");
  }
}

}  // namespace

template <Real T>
LleModel<T> detail::fit_lle(const Samples<T>& x, const NeighborSource<T>& neighbors,
                            const WeightSource<T>& weights, const LleOptions& options,
                            const Context& context) {
  check_lle_options(x.rows(), x.cols(), options);
  require_coordinates(x, options.metric, context);
  const EigenOptions solver = resolve_options<T>(options.solver);
  // New points need precomputed distances too, for the shape of their patches.
  const NeighborIndex<T> index = index_samples(retain(x), neighborhood_of(options), context);
  const LleProblem<T> problem(index, options, context, neighbors, weights);
  Spectrum pairs = problem.lowest_by_lu(solver);
  if (pairs.values.size() == 0) {
    pairs = aligned_columns(problem.alignment(), options.n_components, solver,
                            options.radius ? "Increase radius." : "Increase n_neighbors.", context);
  }
  Matrix<T> embedding = problem.embedding(pairs.vectors);
  warn_if_collapsed<T>(
      embedding,
      options.radius
          ? "A few rows share too few neighbours with the rest, and take up the whole picture. "
            "Increase radius, or standardise X."
          : "A few rows share too few neighbours with the rest, and take up the whole picture. "
            "Increase n_neighbors, or standardise X.",
      context);
  return {std::move(embedding), std::move(pairs.values), options, index};
}

template <class T>
LleModel<T> locally_linear_embedding(const Samples<T>& x, const LleOptions& options,
                                     const Context& context) {
  return fit_lle<T>(x, neighbor_edges<T>, graph_weights<T>, options, context);
}

template <class T>
Matrix<T> transform(const LleModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  require_consistent(model);
  return place_by_weights(model.index, neighborhood_of(model.options), model.options.reg,
                          model.embedding, x, context);
}

template <class T>
Csr<double> alignment_matrix(const LleModel<T>& model, const Context& context) {
  require_consistent(model);
  check_lle_options(model.embedding.rows(), model.index.samples().cols(), model.options);
  Context quiet = context;  // The fit has given the warnings.
  quiet.on_warning = {};
  const LleProblem<T> problem(model.index, model.options, quiet);
  const Csr<double> renumbered = problem.alignment();
  const Index n = renumbered.rows;
  std::vector<Index> numbers(n);
  for (Index i = 0; i < n; ++i) numbers[problem.rows()[i]] = i;
  return build_rows(n, n, renumbered.offsets.back() / n, context, [&](Index i, RowBuilder& row) {
    for_each_entry<double>(renumbered, numbers[i],
                           [&](Index j, double value) { row.add(problem.rows()[j], value); });
  });
}

template <class T>
Matrix<double> embedding_kernel(const LleModel<T>& model, const Context& context) {
  // The slight ridge is a rule of thumb.
  Matrix<double> kernel = pseudo_inverse(alignment_matrix(model, context), 1e-10, context);
  if (kernel.size() == 0)
    fail(
        "LLE's kernel cannot be computed, as the neighbourhoods overlap too little for its matrix "
        "to have a pseudo-inverse. Increase n_neighbors or reg.");
  return kernel;
}

namespace {

// The model keeps all its options but the choice of eigensolver.
void describe_kept_options(LleOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe_neighborhood(options, visit);
  visit("method", options.method, "standard hessian ltsa modified");
  visit("reg", options.reg);
  visit("include_self", options.include_self);
  visit("hessian_tol", options.hessian_tol);
  visit("modified_tol", options.modified_tol);
  describe_eigen_limits(options.solver, visit);
}

}  // namespace

void detail::describe(LleOptions& options, Description& visit) {
  describe_kept_options(options, visit);
  visit("eigen_solver", options.solver.method, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(LleModel<T>& model, Description& visit) {
  const Index k = model.options.n_components;
  visit("embedding", model.embedding, {kAnySize, k});
  visit.report("eigenvalues", model.eigenvalues, {k});
  describe_kept_options(model.options, visit);
  const Index d = describe_index(model.index, model.embedding.rows(), model.options.metric, visit);
  return summary<T>("LleModel", "LocallyLinearEmbedding", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(LleModel);
LOWDIM_INSTANTIATE(detail::fit_lle);
LOWDIM_INSTANTIATE(locally_linear_embedding);
LOWDIM_INSTANTIATE_TRANSFORM(LleModel);
LOWDIM_INSTANTIATE(alignment_matrix);
#define INSTANTIATE(T) template Matrix<double> embedding_kernel(const LleModel<T>&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
