#pragma once

#include "lowdim/core/base.hpp"
#include "lowdim/core/described.hpp"

namespace lowdim {

/// What an unfolding asks of its m edges. The strain of an edge is its squared length in the
/// embedding over that in the data, less 1.
enum class EdgeRule {
  /// Equalities that give way: maximise log(objective) - stiffness * mean(strain^2) / 2. This
  /// always has a solution, and unfolds graphs that exact equalities hold rigid.
  elastic,
  equality,   ///< No strain.
  inequality  ///< No positive strain.
};

struct SemidefiniteOptions {
  /// Positive. Bounds the violation of hard constraints, and aims at the same relative error in
  /// the objective.
  double tolerance = 1e-3;
  Index max_iterations = 10'000;  ///< Steps of L-BFGS, over all rounds.
};

/// On the Gram matrix K = Y Y' that the solver found, before it is cut to a few components.
struct SemidefiniteReport {
  double objective = 0;
  double violation = 0;  ///< The largest relative one; for elastic edges, the largest strain.
  Index n_iterations = 0;
};

LOWDIM_DESCRIBED(SemidefiniteOptions)
LOWDIM_DESCRIBED(SemidefiniteReport)

}  // namespace lowdim
