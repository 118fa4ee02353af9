// The intrinsic dimension, by the maximum-likelihood estimate of Levina and Bickel (2004), from how
// fast the distances to a point's neighbours grow with their rank. The logarithms of all points are
// pooled before they are inverted (MacKay and Ghahramani, 2005), which avoids the bias of a mean of
// reciprocals. Copies of a row are dropped, as a distance of zero has no logarithm.

#include "lowdim/quality/intrinsic_dimension.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "quality/scored_points.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Keeps the first of each set of equal rows.
template <Real T>
Samples<T> without_copies(const Finder<T>& finder, const Context& context) {
  const Samples<T>& x = finder.samples();
  const Neighbors<T> nearest = finder.nearest(nullptr, 1, context);
  std::vector<Index> kept;
  for (Index i = 0; i < x.rows(); ++i) {
    if (nearest.distances(i, 0) > 0 || nearest.indices(i, 0) > i) kept.push_back(i);
  }
  if (!finder.space().is_precomputed()) return select_rows(x, kept);
  return adopt<T>(Matrix<T>(x.dense().eigen()(kept, kept)));
}

}  // namespace

template <class T>
double intrinsic_dimension(const Samples<T>& x, const IntrinsicDimensionOptions& options,
                           const Context& context) {
  const Index k = options.n_neighbors;
  const auto distances_in = [&](const Finder<T>& finder) {
    const Index n = finder.samples().rows();
    require_in_range("n_neighbors", k, 2, n - 1, "one less than the number of different rows");
    return ScoredPoints(n, options.sample_size, options.seed).nearest(finder, k, context).distances;
  };
  const Finder<T> finder(x, {options.metric}, x.rows(), context);
  Matrix<T> distances = distances_in(finder);
  // A sparse graph has no farther neighbours to take the place of the copies.
  const bool graph = x.is_sparse() && finder.space().is_precomputed();
  if (!graph && distances.col(0).minCoeff() == 0) {
    const Samples<T> distinct = without_copies(finder, context);
    distances = distances_in(Finder<T>(distinct, finder.options(), distinct.rows(), context));
  }
  double logarithms = 0, count = 0;
  for (Index i = 0; i < distances.rows(); ++i) {
    for (Index j = 0; j < k - 1; ++j) {
      if (distances(i, j) == 0) continue;
      logarithms += std::log(double{distances(i, k - 1)} / distances(i, j));
      ++count;
    }
  }
  // Distances that agree to six digits may differ by the rounding of float alone.
  if (!(logarithms > 1e-6 * count)) {
    fail("The ", k, " nearest neighbours of every point are equally far, so they show no ",
         "dimension. Increase n_neighbors.");
  }
  return count / logarithms;
}

void detail::describe(IntrinsicDimensionOptions& options, Description& visit) {
  visit("n_neighbors", options.n_neighbors);
  describe(options.metric, visit);
  visit("sample_size", options.sample_size);
  visit("seed", options.seed);
}

LOWDIM_INSTANTIATE(intrinsic_dimension);

}  // namespace lowdim
