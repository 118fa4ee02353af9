#pragma once

#include <cstdint>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/scaling/landmarks.hpp"

namespace lowdim {

struct FastMapOptions {
  Index n_components = 2;  ///< In [1, n].
  Metric metric = {};      ///< Of precomputed distances, only those that are read are checked.
  std::uint64_t seed = 0;  ///< Draws where each search for pivots starts.
};

template <Real T>
struct FastMapModel {
  Matrix<T> embedding;  ///< Neither centred nor ordered by variance.
  Landmarks<T> pivots;  ///< Two for each column that is not zero: its origin, and its far end.
  Matrix<double> pivot_coordinates;
};

/// Each column projects onto the line through two far points, and takes that out of the distances
/// (Faloutsos and Lin, 1995). Warns if the distances are used up early.
/// Cost: at most 6 n distances for each column.
/// @throws InvalidArgument for faulty x, options or distances.
template <class T>
LOWDIM_API FastMapModel<T> fast_map(const Samples<T>& x, const FastMapOptions& options = {},
                                    const Context& context = {});
LOWDIM_ANY_INPUT_AS(fast_map, Samples<T>, FastMapOptions, Context)

LOWDIM_API FastMapModel<double> fast_map(Index n, const DistanceCallback& distance,
                                         const FastMapOptions& options = {},
                                         const Context& context = {});

/// Places new points by their distances to the pivots.
template <class T>
LOWDIM_API Matrix<T> transform(const FastMapModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_API Matrix<double> transform(const FastMapModel<double>& model, Index count,
                                    const DistanceCallback& distance, const Context& context = {});

LOWDIM_DESCRIBED(FastMapOptions)
LOWDIM_SAVED_FOR_REALS(FastMapModel)

}  // namespace lowdim
