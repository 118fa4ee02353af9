#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/scaling/landmarks.hpp"
#include "lowdim/scaling/scaling_map.hpp"

namespace lowdim {

struct MetricMapOptions {
  Index n_components = 2;  ///< In [1, n - 1].
  Metric metric = {};      ///< Of precomputed distances, only those that are read are checked.
  /// Above `n_components`, and max(32, 4 n_components) if not set. More are steadier.
  std::optional<Index> n_landmarks = {};
  std::uint64_t seed = 0;  ///< Draws the landmarks.
  EigenMethod eigen_solver = EigenMethod::automatic;
};

/// The squared distance of y and z is the sum of sign(eigenvalue c) (y_c - z_c)^2.
template <Real T>
struct MetricMapModel {
  Matrix<T> embedding;
  Landmarks<T> landmarks;  ///< The first is the origin.
  ScalingMap map;          ///< Its eigenvalues descend in magnitude, and negative ones count.
};

/// Coordinates in a pseudo-Euclidean space, from the distances to a few landmarks (Wang and others,
/// 1999). It draws again if they span too little, and warns if that does not help.
/// Cost: n m distances, and O(m^3).
/// @throws InvalidArgument for faulty x, options or distances.
template <class T>
LOWDIM_API MetricMapModel<T> metric_map(const Samples<T>& x, const MetricMapOptions& options = {},
                                        const Context& context = {});
LOWDIM_ANY_INPUT_AS(metric_map, Samples<T>, MetricMapOptions, Context)

LOWDIM_API MetricMapModel<double> metric_map(Index n, const DistanceCallback& distance,
                                             const MetricMapOptions& options = {},
                                             const Context& context = {});

/// Places new points by their distances to the landmarks.
template <class T>
LOWDIM_API Matrix<T> transform(const MetricMapModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_API Matrix<double> transform(const MetricMapModel<double>& model, Index count,
                                    const DistanceCallback& distance, const Context& context = {});

LOWDIM_DESCRIBED(MetricMapOptions)
LOWDIM_SAVED_FOR_REALS(MetricMapModel)

}  // namespace lowdim
