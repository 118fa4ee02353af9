// Learns each action as a rigid motion of an embedding, and plans with those motions (Wilkinson,
// Bowling and Ghodsi, 2005). A motion is the Procrustes fit from the points before the action to
// those after it. A plan comes from a breadth-first search, which keeps one state in each cell of a
// grid, since different orders of actions reach nearly, but never exactly, the same point.

#include "lowdim/manifold/actions.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"
#include "lowdim/core/parallel.hpp"
#include "manifold/unfolding/action_steps.hpp"

namespace lowdim {

std::vector<std::vector<Index>> detail::steps_by_action(std::span<const Index> actions, Index n) {
  if (std::ssize(actions) != n - 1) {
    fail("There must be one action between each row and the next, ", n - 1,
         " in all, but there are ", actions.size(), ".");
  }
  std::vector<std::vector<Index>> steps;
  for (Index t = 0; t < n - 1; ++t) {
    if (actions[t] == kNoAction) continue;
    require_in_range("The number of an action", actions[t], 0, n - 2);
    if (actions[t] >= std::ssize(steps)) steps.resize(actions[t] + 1);
    steps[actions[t]].push_back(t);
  }
  if (steps.empty()) fail("There is no action: each row begins a new episode.");
  for (Index action = 0; action < std::ssize(steps); ++action) {
    if (steps[action].empty())
      fail("Action ", action, " is never taken. Number them without gaps.");
  }
  return steps;
}

namespace {

using namespace detail;

// The orthogonal R that takes the centred rows `from` nearest to the centred rows `to`.
Matrix<double> procrustes_rotation(const Matrix<double>& from, const Matrix<double>& to,
                                   bool allow_reflections, const Context& context) {
  Matrix<double> cross = multiply<double>(transposed(from), to, context);
  // Across the directions in which the steps hardly differ, noise should not decide.
  const double size = cross.cwiseAbs().maxCoeff();
  if (size > 0) cross /= size;
  // So the identity does, with a weight that is a rule of thumb.
  cross.diagonal().array() += 1e-4;
  ThinSvd svd = thin_svd(std::move(cross), context);
  const auto rotation = [&] { return multiply<double>(transposed(svd.left), svd.right, context); };
  if (!allow_reflections && has_negative_determinant(rotation(), context)) {
    svd.left.bottomRows(1) *= -1;
  }
  return rotation();
}

void require_state(const ActionOperators& operators, std::string_view name,
                   std::span<const double> point) {
  const Index dims = operators.translations.cols();
  require_fitted(operators.translations.size() > 0 && operators.rotations.cols() == dims &&
                 operators.rotations.rows() == operators.translations.size());
  require_columns(name, std::ssize(point), dims, "component");
  require_valid<double>(name, MatrixView<double>(point.data(), 1, dims), Entries::finite, {});
}

void take_action(const ActionOperators& operators, Index action, const double* from, double* to) {
  const Index dims = operators.translations.cols();
  for (Index b = 0; b < dims; ++b) {
    to[b] = operators.translations(action, b);
    for (Index a = 0; a < dims; ++a) to[b] += from[a] * operators.rotations(action * dims + a, b);
  }
}

// The states of a breadth-first search, at most one in each cell of a grid.
class SearchedStates {
 public:
  SearchedStates(std::span<const double> start, double cell)
      : cell_(cell), dims_(std::ssize(start)) {
    add(start, -1, kNoAction);
  }

  bool add(std::span<const double> point, Index parent, Index action) {
    std::vector<double> cell(dims_);
    std::ranges::transform(point, cell.begin(), [&](double x) { return std::floor(x / cell_); });
    if (!cells_.insert(std::move(cell)).second) return false;
    record(point, parent, action);
    return true;
  }
  // Even if its cell is taken.
  void record(std::span<const double> point, Index parent, Index action) {
    points_.insert(points_.end(), point.begin(), point.end());
    origins_.emplace_back(parent, action);
  }

  Index size() const { return std::ssize(origins_); }
  const double* point(Index state) const { return &points_[state * dims_]; }
  std::vector<Index> actions_to(Index state) const {
    std::vector<Index> actions;
    for (; state > 0; state = origins_[state].first) actions.push_back(origins_[state].second);
    std::ranges::reverse(actions);
    return actions;
  }

 private:
  double cell_;
  Index dims_;
  std::set<std::vector<double>> cells_;
  std::vector<double> points_;
  std::vector<std::pair<Index, Index>> origins_;
};

}  // namespace

ActionOperators fit_actions(MatrixView<double> points, std::span<const Index> actions,
                            bool allow_reflections, const Context& context) {
  require_squarable(require_valid<double>("The points", points, Entries::finite, context));
  const std::vector<std::vector<Index>> steps = steps_by_action(actions, points.rows());
  const Index count = std::ssize(steps), dims = points.cols();
  ActionOperators operators{allocate_matrix<double>(count * dims, dims, "The rotations"),
                            Matrix<double>(count, dims), Vector<double>(count)};
  std::vector<double> lengths;
  for (Index action = 0; action < count; ++action) {
    const Matrix<double> from = points.eigen()(steps[action], Eigen::indexing::all);
    const Matrix<double> to =
        points.slice(1, points.rows()).eigen()(steps[action], Eigen::indexing::all);
    const Matrix<double> before = from.colwise().mean(), after = to.colwise().mean();
    const Matrix<double> rotation = procrustes_rotation(
        from.rowwise() - before.row(0), to.rowwise() - after.row(0), allow_reflections, context);
    Matrix<double> misses = to - multiply<double>(from, rotation, context);
    operators.rotations.middleRows(action * dims, dims) = rotation;
    operators.translations.row(action) = misses.colwise().mean();
    misses.rowwise() -= operators.translations.row(action);
    operators.residuals(action) = std::sqrt(misses.rowwise().squaredNorm().mean());
    for (Index t = 0; t < from.rows(); ++t) lengths.push_back((to.row(t) - from.row(t)).norm());
  }
  std::erase(lengths, 0);
  std::ranges::sort(lengths);
  if (!lengths.empty()) operators.step_length = lengths[lengths.size() / 2];
  return operators;
}

Matrix<double> predict_path(const ActionOperators& operators, std::span<const double> start,
                            std::span<const Index> actions) {
  require_state(operators, "start", start);
  require_indices("actions", actions, operators.translations.rows());
  Matrix<double> path = allocate_matrix<double>(std::ssize(actions), std::ssize(start), "The path");
  for (Index t = 0; t < path.rows(); ++t) {
    take_action(operators, actions[t], t == 0 ? start.data() : &path(t - 1, 0), &path(t, 0));
  }
  return path;
}

ActionPlan plan_actions(const ActionOperators& operators, std::span<const double> start,
                        std::span<const double> goal, const PlanOptions& options,
                        const Context& context) {
  require_state(operators, "start", start);
  require_state(operators, "goal", goal);
  require_not_negative("max_steps", static_cast<double>(options.max_steps));
  if (options.max_states < 1) fail("max_states must be positive, but is ", options.max_states, ".");
  const double tolerance =
      options.tolerance.value_or(operators.step_length > 0 ? operators.step_length / 2 : 1);
  require_positive("tol", tolerance);
  const Index dims = std::ssize(start);
  require_memory(static_cast<double>(options.max_states) * static_cast<double>(128 + 24 * dims),
                 "The states of the search", "Lower max_states.");
  const auto distance_to_goal = [&](std::span<const double> point) {
    return (Vector<double>::Map(point.data(), dims) - Vector<double>::Map(goal.data(), dims))
        .norm();
  };

  SearchedStates states(start, tolerance / 4);
  Index best = 0, state = 0;
  double nearest = distance_to_goal(start);
  std::vector<double> next(dims);
  for (Index depth = 0; depth < options.max_steps && nearest > tolerance; ++depth) {
    const Index end = states.size();
    if (state == end || end >= options.max_states) break;
    for (; state < end && states.size() < options.max_states; ++state) {
      for (Index action = 0; action < operators.translations.rows(); ++action) {
        take_action(operators, action, states.point(state), next.data());
        const bool added = states.add(next, state, action);
        const double distance = distance_to_goal(next);
        if (!(distance < nearest) || (!added && distance > tolerance)) continue;
        if (!added) states.record(next, state, action);
        nearest = distance;
        best = states.size() - 1;
      }
      if (state % 256 == 0) check_cancelled(context);
    }
  }
  return {states.actions_to(best), nearest <= tolerance, nearest};
}

void detail::describe(PlanOptions& options, Description& visit) {
  visit("tol", options.tolerance);
  visit("max_steps", options.max_steps);
  visit("max_states", options.max_states);
}

void detail::describe(ActionOperators& operators, Description& visit) {
  const Index c = operators.translations.rows(), k = operators.translations.cols();
  visit("rotations", operators.rotations, {c * k, k});
  visit("translations", operators.translations);
  visit.report("residuals", operators.residuals, {c});
  visit("step_length", operators.step_length);
}

void detail::describe(ActionPlan& plan, Description& visit) {
  visit("actions", plan.actions);
  visit("reached", plan.reached);
  visit("distance", plan.distance);
}

}  // namespace lowdim
