#pragma once

#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct PatchAlignmentOptions {
  Index n_components = 2;                ///< At most the number of columns, and below n.
  std::optional<Index> n_clusters = {};  ///< In [1, n]; n / 20 if not set.
  /// A patch is a cluster and its members' neighbours: 10 if not set, or n - 1 if that is less.
  std::optional<Index> n_neighbors = {};
  std::optional<double> radius = {};  ///< If set, replaces `n_neighbors`.
  Metric metric = {};                 ///< Chooses the neighbours; it cannot be precomputed.
  Disconnected disconnected = Disconnected::connect;
  bool approximate = false;  ///< As `NeighborIndex::approximate`.
  Index max_iter = 100;
  double tol = 1e-3;  ///< Stop once a round lowers the matching error by less than this share.
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< For the start.
};

/// A row x of cluster c goes to `shifts.row(c) + (x - centres.row(c)) * A'`, where A is the
/// n_components rows of `axes` from c * n_components on.
template <Real T>
struct PatchAlignmentModel {
  Matrix<T> embedding;        ///< In the units of x, centred, along its principal axes.
  std::vector<Index> labels;  ///< The cluster of each row.
  Matrix<double> centres;
  Matrix<double> axes;
  Matrix<double> shifts;
  /// After each round: the summed squared distances from the points to their copies in the patches.
  Vector<double> matching_errors;
  NeighborIndex<T> index;
};

/// Flattens overlapping clusters by PCA, and joins them by rotations, reflections and shifts alone,
/// from the start that aligning their tangent spaces gives. It keeps true distances and tolerates
/// holes, but a patch that spans two folds spoils it. If the patches do not fit together and no
/// option sets their size, it tries two smaller sizes. Sparse rows are made dense. Warns as
/// `locally_linear_embedding` does, if it reaches `max_iter`, and if the patches still do not fit.
/// Cost: that of `knn`, two sparse factors, and a solve for each round.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph; NotConverged; OutOfMemory.
template <class T>
LOWDIM_API PatchAlignmentModel<T> patch_alignment(const Samples<T>& x,
                                                  const PatchAlignmentOptions& options = {},
                                                  const Context& context = {});
LOWDIM_ANY_INPUT(patch_alignment)

/// Places new rows by the map of their nearest fitted row's cluster. A row that equals a fitted one
/// gets its place.
template <class T>
LOWDIM_API Matrix<T> transform(const PatchAlignmentModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(PatchAlignmentOptions)
LOWDIM_SAVED_FOR_REALS(PatchAlignmentModel)

}  // namespace lowdim
