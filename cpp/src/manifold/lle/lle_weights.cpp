#include "manifold/lle/lle_weights.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "graph/neighborhood.hpp"
#include "lowdim/core/parallel.hpp"
#include "lowdim/manifold/lle.hpp"
#include "manifold/patches/patch.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim {
namespace detail {

template <Real T>
Index patch_cost(const Samples<T>& x, Index size, bool precomputed) {
  return size * (32 + size + (precomputed ? size * size : stored_entries(x) / x.rows()));
}

template <Real T>
std::vector<double> reconstruction_weights(const Samples<T>& fitted, const Samples<T>& from,
                                           std::span<const Index> offsets,
                                           std::span<const Index> neighbors,
                                           std::span<const Index> rows, bool precomputed,
                                           double reg, const Context& context) {
  require_not_negative("reg", reg);
  std::vector<double> weights(neighbors.size());
  const Index cost = patch_cost(fitted, std::ssize(neighbors) / from.rows(), precomputed);
  const auto row_of = [&](Index number) { return rows.empty() ? number : rows[number]; };
  parallel_for(context, {from.rows(), chunk_for(cost), "weights"}, [&](Chunk chunk) {
    Patch patch;
    std::vector<Index> members;
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      members.resize(offsets[i + 1] - offsets[i]);
      std::ranges::transform(neighbors.subspan(offsets[i], members.size()), members.begin(),
                             row_of);
      patch.load(fitted, members, from, row_of(i), precomputed);
      if (!patch.barycentric_weights(reg, &weights[offsets[i]])) {
        fail("The neighbours of row ", row_of(i), " are linearly dependent, and reg = ", reg,
             " is too small to determine their weights. Increase reg.");
      }
    }
  });
  return weights;
}

template <Real T>
Matrix<T> place_by_weights(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                           double reg, const Matrix<T>& embedding, const Samples<T>& x,
                           const Context& context) {
  require_fitted(!index.empty() && index.samples().rows() == embedding.rows());
  require_coordinates(x, index.metric(), context);
  const Csr<T> links = link_queries(index, x, neighborhood, context);
  std::vector<Index> offsets = {0}, neighbors;
  for (Index i = 0; i < links.rows; ++i) {
    if (const Index duplicate = coinciding_point<T>(links, i); duplicate >= 0) {
      neighbors.push_back(duplicate);
    } else {
      for_each_entry<T>(links, i, [&](Index j, T) { neighbors.push_back(j); });
    }
    offsets.push_back(std::ssize(neighbors));
  }
  const std::vector<double> weights =
      reconstruction_weights(index.samples(), x, offsets, neighbors, {},
                             index.metric().kind == MetricKind::precomputed, reg, context);
  Matrix<double> places = Matrix<double>::Zero(x.rows(), embedding.cols());
  for (Index i = 0; i < places.rows(); ++i) {
    for (Index e = offsets[i]; e < offsets[i + 1]; ++e) {
      for (Index c = 0; c < places.cols(); ++c) {
        places(i, c) += weights[e] * embedding(neighbors[e], c);
      }
    }
  }
  return finite_coordinates<T>(places);
}

}  // namespace detail

template <class T>
Matrix<T> lle_weights(const Samples<T>& x, MatrixView<Index> indices, double reg,
                      const Context& context) {
  using namespace detail;
  require_valid("X", x, Entries::finite, context);
  const Index n = x.rows(), k = indices.cols();
  if (indices.rows() != n || k < 1) {
    fail("indices must list neighbours for each of the ", n, " rows of X, but has ", indices.rows(),
         " rows and ", k, " columns.");
  }
  const std::span<const Index> neighbors(indices.data(), n * k);
  require_indices("indices", neighbors, n);
  std::vector<Index> offsets(n + 1);
  for (Index i = 0; i <= n; ++i) offsets[i] = i * k;
  const std::vector<double> weights =
      reconstruction_weights(x, x, offsets, neighbors, {}, /*precomputed=*/false, reg, context);
  return Matrix<double>::Map(weights.data(), n, k).cast<T>();
}

LOWDIM_INSTANTIATE(detail::patch_cost);
LOWDIM_INSTANTIATE(detail::reconstruction_weights);
LOWDIM_INSTANTIATE(detail::place_by_weights);
LOWDIM_INSTANTIATE(lle_weights);

}  // namespace lowdim
