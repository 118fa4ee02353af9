#pragma once

#include "lowdim/scaling/mds.hpp"

namespace lowdim {

struct NmdsOptions {
  Index n_components = 2;
  /// Precomputed dissimilarities must be dense and symmetric. NaN is a missing one; 0 is data.
  Metric metric = {};
  Index n_init = 21;     ///< The least number of starts: classical scaling, and then random ones.
  Index max_init = 50;   ///< More follow until the best solution repeats, up to this many in all.
  Index max_iter = 300;  ///< For each start.
  std::uint64_t seed = 0;
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< For the classical start.
};

/// `stress.kruskal` is the one to report. `transform` is that of `MdsModel`.
template <Real T>
struct NmdsModel : MdsModel<T> {
  Index n_starts = 0;
  Index n_repeats = 0;  ///< How many other starts reached the same solution.
};

/// Non-metric scaling as ecologists use it (Kruskal, 1964): the least stress-1 of many starts, with
/// primary ties. The result is centred, lies along its principal axes, and has distances of the
/// same mean square as the dissimilarities. Warns if the best solution was found only once.
/// Cost: O(n^2) time for each step; memory as for three n x n arrays of double, and two for each
/// thread.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph if the pairs that are not
/// missing do not connect the points; OutOfMemory.
template <class T>
LOWDIM_API NmdsModel<T> nmds(const Samples<T>& x, const NmdsOptions& options = {},
                             const Context& context = {});
LOWDIM_ANY_INPUT(nmds)

LOWDIM_DESCRIBED(NmdsOptions)
LOWDIM_SAVED_FOR_REALS(NmdsModel)

}  // namespace lowdim
