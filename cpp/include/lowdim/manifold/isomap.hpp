#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/scaling/scaling_map.hpp"

namespace lowdim {

struct IsomapOptions {
  Index n_components = 2;  ///< In [1, n].
  Index n_neighbors = 5;   ///< In [1, n - 1]; more bridges gaps but may cut across folds.
  std::optional<double> radius = {};  ///< If set, replaces `n_neighbors`.
  Metric metric = {};                 ///< Precomputed: dense distances, or a sparse graph.
  Disconnected disconnected = Disconnected::connect;
  /// If set, paths start from only this many random rows; above `n_components`.
  std::optional<Index> n_landmarks = {};
  std::uint64_t seed = 0;  ///< Draws the landmarks.
  EigenOptions solver = {};
  bool approximate = false;  ///< As `NeighborIndex::approximate`.
};

template <Real T>
struct IsomapModel {
  Matrix<T> embedding;  ///< n x n_components, centred, along its principal axes.
  ScalingMap map;
  std::vector<Index> landmarks;  ///< Ascending; empty for exact Isomap.
  Matrix<T> geodesics;           ///< From each landmark, or each row, to all n rows.
  Neighborhood neighborhood;
  NeighborIndex<T> index;  ///< Over the fitted rows; it keeps no precomputed distances.
};

/// Classical scaling of the shortest-path lengths in the neighbour graph (Tenenbaum, de Silva and
/// Langford, 2000). Warns if the graph had to be joined or an eigenvalue is not positive.
/// Cost: that of `knn`, then O(n^2 k) time and one n x n array; with m landmarks,
/// O(m n k log n) time and one m x n array.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph; OutOfMemory.
template <class T>
LOWDIM_API IsomapModel<T> isomap(const Samples<T>& x, const IsomapOptions& options = {},
                                 const Context& context = {});
LOWDIM_ANY_INPUT(isomap)

/// Places new rows by their shortest paths through their nearest fitted rows. For a precomputed
/// metric they hold the distances to the n fitted points. Cost for each: O(k n), or O(k m).
template <class T>
LOWDIM_API Matrix<T> transform(const IsomapModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// Entry c is 1 - r^2 between the model's geodesics and the distances in the first c + 1 columns
/// of its embedding. Where it levels off is the dimension of the data.
template <class T>
LOWDIM_API Vector<double> residual_variance_by_dimension(const IsomapModel<T>& model,
                                                         const Context& context = {});

/// |B - Y Y'| / m in the Frobenius norm, for B = -H G^2 H / 2 on the m reference points and Y
/// their classical scaling.
template <class T>
LOWDIM_API double reconstruction_error(const IsomapModel<T>& model, const Context& context = {});

LOWDIM_DESCRIBED(IsomapOptions)
LOWDIM_SAVED_FOR_REALS(IsomapModel)

}  // namespace lowdim
