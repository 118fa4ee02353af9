#pragma once

#include <cstdint>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim {

struct AffinityPropagationOptions {
  double damping = 0.5;  ///< In [0.5, 1).
  Index max_iterations = 200;
  Index convergence_iterations = 15;  ///< Stops when the exemplars have held for so many steps.
  /// One for all rows, or one for each; higher gives more clusters. Empty: the median similarity.
  Vector<double> preference = {};
  /// x holds the similarities, which need not be symmetric. Otherwise they are minus the squared
  /// distances.
  bool precomputed = false;
  std::uint64_t seed = 0;  ///< Draws the noise that breaks ties.
};

template <Real T>
struct AffinityPropagationModel {
  std::vector<Index> exemplars;  ///< Ascending.
  std::vector<Index> labels;
  Matrix<T> centers;  ///< The rows of the exemplars; empty if precomputed.
  /// n x n, with the preferences on the diagonal and the noise. `predict` does not need it.
  Matrix<double> similarities;
  Index n_iterations = 0;
};

/// Exemplars by message passing (Frey and Dueck, 2007). Only the messages between rows that are
/// similar enough to matter are stored; the others have a closed form, so the result is exact.
/// Cost: O(n^2 d), then at most O(n^2) a step. Memory: one to three n x n arrays of double.
/// Warns if all similarities are equal, and if it runs out of steps.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API AffinityPropagationModel<T> affinity_propagation(
    const Samples<T>& x, const AffinityPropagationOptions& options = {},
    const Context& context = {});
LOWDIM_ANY_INPUT(affinity_propagation)

/// The most similar exemplar. Precomputed rows hold the similarities to all the fitted rows.
template <class T>
LOWDIM_API std::vector<Index> predict(const AffinityPropagationModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

LOWDIM_DESCRIBED(AffinityPropagationOptions)
LOWDIM_SAVED_FOR_REALS(AffinityPropagationModel)
LOWDIM_HAS_SHORTCUTS(AffinityPropagationModel)

}  // namespace lowdim
