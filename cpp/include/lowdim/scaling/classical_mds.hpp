#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/shortcuts.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/neighbors/metric.hpp"
#include "lowdim/scaling/scaling_map.hpp"

namespace lowdim {

struct ClassicalMdsOptions {
  Index n_components = 2;  ///< In [1, n].
  Metric metric = {};      ///< Precomputed distances must be dense and symmetric.
  /// If set, only the distances to this many random rows are used; above `n_components`.
  std::optional<Index> n_landmarks = {};
  std::uint64_t seed = 0;  ///< Draws the landmarks.
  EigenOptions solver = {};
};

template <Real T>
struct ClassicalMdsModel {
  Matrix<T> embedding;           ///< n x n_components, centred, along its principal axes.
  ScalingMap map;                ///< Only its eigenvalues are filled if there are `axes`.
  std::vector<Index> landmarks;  ///< Ascending; empty if all rows are reference points.
  Metric metric;
  Samples<T> references;  ///< The reference rows, with an owner; empty for precomputed distances.
  /// Dense Euclidean rows need no distances: they go to (x - mean) * axes'.
  Vector<double> mean;
  Matrix<double> axes;
};

/// Coordinates from distances (Torgerson, 1952): the top eigenvectors of -H D^2 H / 2, scaled by
/// the roots of their eigenvalues. With landmarks, the other rows are placed by their distances to
/// those (de Silva and Tenenbaum, 2004). Warns if an eigenvalue is not positive.
/// Cost: O(n^2 d) time and one n x n array; O(n m d) and n x m with m landmarks; that of `svds`
/// for dense Euclidean rows.
/// @throws InvalidArgument for faulty x or options; OutOfMemory if the distances do not fit.
template <class T>
LOWDIM_API ClassicalMdsModel<T> classical_mds(const Samples<T>& x,
                                              const ClassicalMdsOptions& options = {},
                                              const Context& context = {});
LOWDIM_ANY_INPUT(classical_mds)

/// Places new rows. For a precomputed metric they hold the distances to all n fitted points.
template <class T>
LOWDIM_API Matrix<T> transform(const ClassicalMdsModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// The n x n distances between the rows of x, accurate to rounding at any offset.
template <class T>
LOWDIM_API Matrix<T> dissimilarities(const Samples<T>& x, const Metric& metric = {},
                                     const Context& context = {});
LOWDIM_ANY_INPUT(dissimilarities)

/// -H D^2 H / 2, whose principal components are the classical scaling of the distances D. On its
/// geodesics, it is the kernel of Isomap.
template <class T>
LOWDIM_API Matrix<double> scaling_kernel(MatrixView<T> distances, const Context& context = {});
LOWDIM_ANY_INPUT(scaling_kernel)

/// The eigenvalues of -H D^2 H / 2 that are negative beyond rounding, lowest first. There are none
/// exactly if the distances are Euclidean. Cost: O(n^3) time and two n x n arrays of double.
template <class T>
LOWDIM_API Vector<double> negative_eigenvalues(MatrixView<T> distances,
                                               const Context& context = {});
LOWDIM_ANY_INPUT(negative_eigenvalues)

LOWDIM_DESCRIBED(ClassicalMdsOptions)
LOWDIM_SAVED_FOR_REALS(ClassicalMdsModel)
LOWDIM_HAS_SHORTCUTS(ClassicalMdsModel)

}  // namespace lowdim
