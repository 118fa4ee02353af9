#pragma once

#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/graph/affinity.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct DiffusionMapOptions {
  Index n_components = 2;  ///< In [1, n - 1].
  AffinityKind affinity = AffinityKind::neighbors;
  std::optional<Index> n_neighbors = {};  ///< 10 if not set, or n - 1 if that is less.
  std::optional<double> radius = {};      ///< If set, replaces `n_neighbors`.
  Metric metric = {};
  Disconnected disconnected = Disconnected::connect;
  bool approximate = false;  ///< As `NeighborIndex::approximate`.
  EdgeWeights weights = EdgeWeights::heat;
  std::optional<double> gamma = {};  ///< As in `Affinity`.
  /// In [0, 1]: how much of the sampling density is divided out. At 1 only the shape is left.
  double alpha = 0.5;
  double t = 1;  ///< The number of steps of the walk; 0 or more.
  EigenOptions solver = {};
  Kernel kernel = {};  ///< For the affinity `kernel`.
};

template <Real T>
struct DiffusionMapModel {
  /// The walk's right eigenvectors, of unit mean square under its stationary distribution, each
  /// times |eigenvalue|^t. With all n - 1 of them, distances are the diffusion distances.
  Matrix<T> embedding;
  Vector<double> eigenvalues;  ///< Of the walk, descending, after the 1 of the constant.
  Vector<double> gains;        ///< Each point's row sum of the affinities, to the power -alpha.
  AffinityGraph<T> graph;
};

/// Diffusion maps (Coifman and Lafon, 2006). The walk may stay in place by the diagonal of Gaussian
/// or precomputed affinities. Cost, warnings and errors: those of `spectral_embedding`.
template <class T>
LOWDIM_API DiffusionMapModel<T> diffusion_map(const Samples<T>& x,
                                              const DiffusionMapOptions& options = {},
                                              const Context& context = {});
LOWDIM_ANY_INPUT(diffusion_map)

/// Places new rows by one step of the walk. A row that equals a fitted one gets its place.
template <class T>
LOWDIM_API Matrix<T> transform(const DiffusionMapModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(DiffusionMapOptions)
LOWDIM_SAVED_FOR_REALS(DiffusionMapModel)

}  // namespace lowdim
