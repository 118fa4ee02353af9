#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim {

/// In place of an action: the next row begins a new episode.
inline constexpr Index kNoAction = -1;

/// What each of a actions does in a space of k dimensions: it takes the row y to y R + b.
struct ActionOperators {
  Matrix<double> rotations;     ///< The k x k matrices R, one below the other.
  Matrix<double> translations;  ///< a x k: the rows b.
  Vector<double> residuals;     ///< The root mean square miss of each action's fitted steps.
  double step_length = 0;       ///< The median over all the steps that moved.
};

/// The rigid motions that best take each point to the next (Wilkinson, Bowling and Ghodsi, 2005).
/// `actions[t]` led from row t to row t + 1; they are numbered from 0, with none left out. Where
/// the steps leave a rotation open, the least is taken. Cost: O(n k^2 + a k^3).
/// @throws InvalidArgument for faulty points or actions.
LOWDIM_API ActionOperators fit_actions(MatrixView<double> points, std::span<const Index> actions,
                                       bool allow_reflections = false, const Context& context = {});
LOWDIM_ANY_INPUT_AS(fit_actions, MatrixView<double>, std::span<const Index>, bool, Context)

/// The point after each of the actions, in a row of its own.
/// @throws InvalidArgument for an unknown action or a faulty start.
LOWDIM_API Matrix<double> predict_path(const ActionOperators& operators,
                                       std::span<const double> start,
                                       std::span<const Index> actions);
LOWDIM_ANY_INPUT_AS(predict_path, ActionOperators, std::span<const double>, std::span<const Index>)

struct PlanOptions {
  /// Positive: how near to the goal a plan must end. Half of `step_length` if not set.
  std::optional<double> tolerance = {};
  Index max_steps = 20;
  Index max_states = 1'000'000;
};

struct ActionPlan {
  std::vector<Index> actions;
  bool reached = false;  ///< If not, the actions lead to the nearest point that was found.
  double distance = 0;   ///< From the end of the plan to the goal.
};

/// A shortest sequence of actions, by breadth-first search. Points that share a cell of a quarter
/// of the tolerance count as one. Cost: O(a k^2) for each state.
/// @throws InvalidArgument for faulty points or options; OutOfMemory.
LOWDIM_API ActionPlan plan_actions(const ActionOperators& operators, std::span<const double> start,
                                   std::span<const double> goal, const PlanOptions& options = {},
                                   const Context& context = {});
LOWDIM_ANY_INPUT_AS(plan_actions, ActionOperators, std::span<const double>, std::span<const double>,
                    PlanOptions, Context)

LOWDIM_DESCRIBED(PlanOptions)
LOWDIM_DESCRIBED(ActionOperators)
LOWDIM_DESCRIBED(ActionPlan)

}  // namespace lowdim
