// Isomap (Tenenbaum, de Silva and Langford, 2000). Distances along the manifold are estimated by
// the shortest paths in a neighbour graph, and classical scaling turns them into coordinates.
//
// With landmarks, only the paths from those are found, so the memory is m x n and not n x n. A new
// point reaches the graph through its neighbours, which gives its paths without another search.

#include "lowdim/manifold/isomap.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "lowdim/graph/geodesics.hpp"
#include "manifold/graph_fits.hpp"
#include "quality/residual_variance.hpp"
#include "scaling/classical_scaling.hpp"
#include "scaling/description_parts.hpp"

namespace lowdim {
namespace {

using namespace detail;

template <Real T>
void require_whole(const IsomapModel<T>& model) {
  require_consistent(model);
  require_indices("The model's landmarks", model.landmarks, model.embedding.rows());
}

}  // namespace

template <Real T>
IsomapModel<T> detail::fit_isomap(const Samples<T>& x, const NeighborSource<T>& neighbors,
                                  const PathSource<T>& paths_from, const IsomapOptions& options,
                                  const Context& context) {
  const EigenOptions solver = resolve_options<T>(options.solver);
  const Neighborhood neighborhood = neighborhood_of(options);
  std::vector<Index> landmarks =
      plan_references(x.rows(), options.n_components, options.n_landmarks, options.seed, sizeof(T));

  const NeighborIndex<T> index = index_samples(x, neighborhood, context);
  Matrix<T> paths = paths_from(connected_graph(index, neighborhood, context, neighbors), landmarks);
  auto [embedding, map] =
      classical_scaling<T>(paths, landmarks, options.n_components, solver, context);
  return {std::move(embedding), std::move(map), std::move(landmarks),
          std::move(paths),     neighborhood,   for_queries_only(index)};
}

template <class T>
IsomapModel<T> isomap(const Samples<T>& x, const IsomapOptions& options, const Context& context) {
  const auto paths_from = [&](const Csr<T>& graph, std::span<const Index> landmarks) {
    return landmarks.empty() ? geodesics<T>(graph, context)
                             : geodesics<T>(graph, landmarks, context);
  };
  return fit_isomap<T>(x, neighbor_edges<T>, paths_from, options, context);
}

template <class T>
Matrix<T> transform(const IsomapModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  require_whole(model);
  const Csr<T> links = link_queries(model.index, x, model.neighborhood, context);
  const auto fill = [&](Index i, Vector<double>& row) {
    row.setConstant(INFINITY);
    for_each_entry<T>(links, i, [&](Index neighbor, double length) {
      const auto shorten = [&](const auto& onward) {
        row = row.array().min(onward.template cast<double>().array() + length);
      };
      // The full matrix is symmetric, and its rows are the faster to read.
      if (model.landmarks.empty()) {
        shorten(model.geodesics.row(neighbor).transpose());
      } else {
        shorten(model.geodesics.col(neighbor));
      }
    });
  };
  return place<T>(model.map, x.rows(), std::ssize(links.indices) / x.rows(), fill, context);
}

template <class T>
Vector<double> residual_variance_by_dimension(const IsomapModel<T>& model, const Context& context) {
  require_whole(model);
  const auto fill = [&](Index row, Index begin, Index end, double* out) {
    std::copy_n(&model.geodesics(row, begin), end - begin, out);
  };
  return residual_variances(fill, 1, model.landmarks, model.embedding.template cast<double>(),
                            context);
}

template <class T>
double reconstruction_error(const IsomapModel<T>& model, const Context& context) {
  require_whole(model);
  const Matrix<T> block = among_landmarks<T>(model.geodesics, model.landmarks);
  const double whole = gram_norm<T>(model.landmarks.empty() ? model.geodesics : block, context);
  const double kept = Vector<double>(model.map.eigenvalues.cwiseMax(0)).stableNorm();
  return std::sqrt(std::max(0.0, whole - kept)) * std::sqrt(whole + kept) /
         static_cast<double>(model.geodesics.rows());
}

void detail::describe(IsomapOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe_neighborhood(options, visit);
  visit("n_landmarks", options.n_landmarks);
  visit("seed", options.seed);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(IsomapModel<T>& model, Description& visit) {
  const Index n = model.embedding.rows(), m = landmarks_or(model.landmarks, n);
  describe_scaling(model, m, visit);
  visit("landmarks", model.landmarks, Shape{}.below(n));
  visit("geodesics", model.geodesics, {m, n});
  describe_neighborhood(model.neighborhood, visit);
  const Index d = describe_index(model.index, n, model.neighborhood.metric, visit);
  return summary<T>("IsomapModel", "Isomap", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(IsomapModel);
LOWDIM_INSTANTIATE(detail::fit_isomap);
LOWDIM_INSTANTIATE(isomap);
LOWDIM_INSTANTIATE_TRANSFORM(IsomapModel);
LOWDIM_INSTANTIATE(residual_variance_by_dimension);
LOWDIM_INSTANTIATE(reconstruction_error);

}  // namespace lowdim
