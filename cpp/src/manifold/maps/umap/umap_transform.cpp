// Places new rows on a UMAP. Each starts at the weighted mean of its neighbours, and descends among
// the fitted points, which stay fixed. All new rows meet the same random draws and take the same
// number of epochs, so a row's place does not depend on the others in its batch.

#include <algorithm>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "graph/fuzzy/memberships.hpp"
#include "graph/fuzzy/neighbor_lists.hpp"
#include "lowdim/manifold/umap.hpp"
#include "manifold/maps/placement.hpp"
#include "manifold/maps/umap/umap_descent.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The mean of each new row's neighbours, by weight. A row cut off from all starts at its nearest.
Matrix<double> mean_places(const Links& links, const Matrix<Index>& indices,
                           const Matrix<float>& fitted) {
  Matrix<double> places = Matrix<double>::Zero(links.rows(), fitted.cols());
  for (Index i = 0; i < links.rows(); ++i) {
    double total = 0;
    for (const WeightedLink& link : links[i]) {
      for (Index c = 0; c < fitted.cols(); ++c)
        places(i, c) += double{link.weight} * fitted(link.to, c);
      total += link.weight;
    }
    if (total > 0) {
      places.row(i) /= total;
    } else {
      places.row(i) = fitted.row(indices(i, 0)).cast<double>();
    }
  }
  return places;
}

}  // namespace

template <class T>
Matrix<T> transform(const UmapModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  const UmapState<T>& state = model.detail;
  const Index n = model.embedding.rows(), columns = model.embedding.cols(), k = state.n_neighbors;
  require_consistent(model);
  const Neighbors<T> neighbors = search_for_rows(state.index, x, k, context);
  // No neighbour is the row itself, so one fewer gets the full weight.
  const Links links = fuzzy_memberships(
      neighbors, {k, std::max(0.0, state.local_connectivity - 1), state.disconnection_distance},
      context);
  Matrix<float> fitted = Matrix<float>::Zero(n, round_up(columns, 2));
  fitted.leftCols(columns) = model.embedding.template cast<float>();
  // umap-learn too starts at a quarter of the rate. It takes 30 or 100 epochs, by the batch's size.
  const UmapForces forces{
      model.a,
      model.b,
      state.repulsion_strength * static_cast<double>(state.negative_sample_rate),
      state.learning_rate / 4,
      60,
      state.transform_seed};
  const Matrix<double> start = mean_places(links, neighbors.indices, fitted);
  return drawn_to_duplicates(descend_new_rows(links, start, forces, fitted, context), neighbors,
                             model.embedding);
}

LOWDIM_INSTANTIATE_TRANSFORM(UmapModel);

}  // namespace lowdim
