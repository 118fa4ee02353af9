// The lasso, for the squared and the logistic loss, along a path of penalties.
//
// One solver serves both: proximal Newton steps on a working set of columns, of which a squared
// loss needs only one. Each penalty starts from a linear extrapolation of the last two solutions.
// The duality gap over all columns decides when to stop, so a wrong working set costs only time.
// That check skips a column while the dual point has moved less than the column's margin.
//
// How a step is solved depends on the columns:
//
// - Dense ones take sweeps on the Gram matrix of the working set, and then its Cholesky factor
//   (lasso_gram.cpp). A logistic step keeps its old Gram matrix while it converges fast.
// - Dense and tall ones with a squared loss take the same from one scatter matrix, with no further
//   pass over the rows.
// - Sparse ones take sweeps on the residuals (lasso_sparse.cpp). The Gram matrix takes over once
//   those have cost as much as it would.

#include "optimize/lasso/lasso_solver.hpp"

#include <cmath>

namespace lowdim::detail {

LassoSolver::LassoSolver(const LassoDesign& design, std::vector<double> targets,
                         const Context& context)
    : design_(design),
      x_(design.columns),
      context_(context),
      loss_(std::move(targets), design.logistic, x_.stride()),
      gram_descent_(x_, design.gram, context),
      null_loss_(loss_.value()),
      earlier_weights_(x_.cols()),
      null_correlations_(x_.cols()),
      nearness_(x_.cols()),
      read_at_(x_.cols()),
      dual_point_(loss_.residuals()) {
  step_.loss = null_loss_;
  parallel_for(context, {x_.cols(), chunk_for(x_.entries(0))}, [&](Chunk columns) {
    for (Index j = columns.begin; j < columns.end; ++j) {
      null_correlations_(j) = x_.dot(j, loss_.residuals().data());
      if (design.penalty_factors[j] > 0)
        nearness_[j] = std::abs(null_correlations_(j)) / design.penalty_factors[j];
    }
  });
  if (design.gram.size() > 0) all_correlations_ = null_correlations_;
  const double largest = std::ranges::max(nearness_);
  if (largest == 0) return;
  alpha_ = highest_ = largest * loss_.unit();
  for (double& share : nearness_) share /= largest;
  for (double& entry : dual_point_) entry /= largest;
}

double LassoSolver::correlation_of(Index j) const {
  return all_correlations_.size() > 0 ? all_correlations_(j) : x_.dot(j, loss_.residuals().data());
}

// Brings the loss and the correlations up to date with the weights.
void LassoSolver::evaluate() {
  if (all_correlations_.size() > 0) {
    all_correlations_ = null_correlations_;
    for (Index c = 0; c < step_.size(); ++c) {
      all_correlations_ -= step_.weights[c] * design_.gram.row(step_.columns[c]).transpose();
    }
    step_.loss = null_loss_;
    for (Index c = 0; c < step_.size(); ++c) {
      const Index j = step_.columns[c];
      step_.loss -= step_.weights[c] * (null_correlations_(j) + all_correlations_(j)) / 2;
    }
    step_.loss = std::max(step_.loss, 0.0);
  } else {
    std::vector<double> margins(x_.stride());
    for (Index c = 0; c < step_.size(); ++c) {
      if (step_.weights[c] != 0) x_.add(step_.columns[c], step_.weights[c], margins.data());
    }
    check_cancelled(context_);
    loss_.move_to(margins);
    step_.loss = loss_.value();
  }
  for (Index c = 0; c < step_.size(); ++c) step_.correlations[c] = correlation_of(step_.columns[c]);
}

double LassoSolver::duality_gap(double share) const {
  return std::max(0.0, loss_.logistic() ? objective() - loss_.entropy(share) : step_.gap(share));
}

// Adds the columns whose nearness exceeds the threshold, or the nearest if there are many.
void LassoSolver::choose_working_set(double threshold, bool keep_unused) {
  std::vector<Index> columns, added;
  for (Index c = 0; c < step_.size(); ++c) {
    if (keep_unused || step_.weights[c] != 0) columns.push_back(step_.columns[c]);
  }
  auto next = columns.begin();
  for (Index j = 0; j < x_.cols(); ++j) {
    if (next != columns.end() && *next == j) {
      ++next;
    } else if (nearness_[j] > threshold) {
      added.push_back(j);
    }
  }
  // The working set about doubles at most.
  const Index most = std::min(std::ssize(added), 32 + std::ssize(columns));
  std::ranges::nth_element(added, added.begin() + most, {},
                           [&](Index j) { return std::pair(-nearness_[j], j); });
  std::sort(added.begin(), added.begin() + most);
  LassoStep chosen{{}, {}, {}, {}, step_.loss};
  std::merge(columns.begin(), columns.end(), added.begin(), added.begin() + most,
             std::back_inserter(chosen.columns));
  Index old = 0;
  for (const Index j : chosen.columns) {
    while (old < step_.size() && step_.columns[old] < j) ++old;
    const bool known = old < step_.size() && step_.columns[old] == j;
    chosen.penalties.push_back(penalty_of(j));
    chosen.weights.push_back(known ? step_.weights[old] : 0);
    chosen.correlations.push_back(known ? step_.correlations[old] : correlation_of(j));
  }
  step_ = std::move(chosen);
}

// The path of a squared loss is piecewise linear, and a logistic one nearly so in log(alpha).
void LassoSolver::extrapolate(double earlier_alpha, double last_alpha) {
  const std::vector<double> last = step_.weights;
  const double factor = loss_.logistic()
                            ? std::log(alpha_ / last_alpha) / std::log(last_alpha / earlier_alpha)
                            : (alpha_ - last_alpha) / (last_alpha - earlier_alpha);
  // A line is not trusted beyond four times its last step, as a rule of thumb.
  if (earlier_alpha > 0 && std::abs(factor) < 4) {
    const double before = objective();
    for (Index c = 0; c < step_.size(); ++c) {
      const double guess = last[c] + factor * (last[c] - earlier_weights_[step_.columns[c]]);
      step_.weights[c] = guess * last[c] > 0 ? guess : 0;
    }
    evaluate();
    if (!(objective() <= before)) {
      step_.weights = last;
      evaluate();
    }
  }
  std::ranges::fill(earlier_weights_, 0);
  for (Index c = 0; c < step_.size(); ++c) earlier_weights_[step_.columns[c]] = last[c];
}

// One Newton step, which for a squared loss is the whole way. Returns the number of sweeps.
// `spent` counts those of the earlier steps at this penalty.
Index LassoSolver::newton_step(double goal, Index most_sweeps, double spent) {
  const std::vector<double> start = step_.weights;
  // Large weights that cancel blur the objective, and a rise within that blur is no failure.
  double ceiling = objective() * (1 + 1e-13);
  for (const double weight : start) ceiling += 1e-15 * std::abs(weight);
  if (std::exchange(stale_curvatures_, false)) gram_descent_.set_curvatures(loss_.curvatures());
  SparseDescent descent{0, false};
  if (x_.sparse()) {
    // The Gram matrix takes over once the sweeps have cost as much as it does.
    const std::vector<double> correlations = step_.correlations;
    const auto budget = static_cast<Index>(std::clamp(gram_descent_.cost_in_sweeps(step_) - spent,
                                                      0.0, static_cast<double>(most_sweeps)));
    descent = descend_sparse(x_, loss_.residuals(),
                             loss_.logistic() ? loss_.curvatures().data() : nullptr, step_, goal,
                             budget, context_);
    if (!descent.reached && descent.sweeps < most_sweeps) {
      step_.weights = start;
      step_.correlations = correlations;
    }
  }
  Index sweeps = descent.sweeps;
  if (!descent.reached && sweeps < most_sweeps) {
    sweeps += gram_descent_.descend(step_, goal, most_sweeps - sweeps);
  }
  evaluate();
  for (int halving = 0; loss_.logistic() && !(objective() <= ceiling); ++halving) {
    stale_curvatures_ = true;
    for (Index c = 0; c < step_.size(); ++c) {
      // After 60 halvings a step is below the rounding of the weights.
      step_.weights[c] = halving < 60 ? (step_.weights[c] + start[c]) / 2 : start[c];
    }
    evaluate();
    if (halving == 60) break;
  }
  return sweeps;
}

// Returns the share of the residuals that is feasible for all columns. A correlation changes by no
// more than the dual point moves, so a column that was far from its penalty need not be read.
double LassoSolver::screen() {
  const double scale = loss_.unit() / alpha_;
  double moved = 0;
  for (Index i = 0; i < x_.rows() && all_correlations_.size() == 0; ++i) {
    const double entry = scale * loss_.residuals()[i];
    moved += std::pow(entry - std::exchange(dual_point_[i], entry), 2);
  }
  travelled_ += std::sqrt(moved);
  for (Index c = 0; c < step_.size(); ++c) {
    nearness_[step_.columns[c]] = std::abs(step_.correlations[c]) / step_.penalties[c];
    read_at_[step_.columns[c]] = travelled_;
  }
  const bool at_hand = all_correlations_.size() > 0;
  const Index cost = at_hand ? 1 : x_.sparse() ? 64 : 2 * x_.rows();
  parallel_for(context_, {x_.cols(), chunk_for(cost)}, [&](Chunk columns) {
    // Listed first, as a branch on each would often be mispredicted.
    std::vector<Index> doubtful(columns.end - columns.begin);
    Index count = 0;
    for (Index j = columns.begin; j < columns.end; ++j) {
      const double penalty_factor = design_.penalty_factors[j],
                   drift = at_hand ? HUGE_VAL : travelled_ - read_at_[j];
      doubtful[count] = j;
      count += static_cast<Index>(drift > std::max(0.0, (1 - nearness_[j]) * penalty_factor)) &
               static_cast<Index>(penalty_factor > 0);
    }
    for (const Index j : std::span(doubtful).first(count)) {
      nearness_[j] = scale * std::abs(correlation_of(j)) / design_.penalty_factors[j];
      read_at_[j] = travelled_;
    }
  });
  return 1 / std::max(1.0, std::ranges::max(nearness_));
}

// Returns the gap.
double LassoSolver::solve_at(double alpha, double goal, Index& sweeps_left) {
  const double last_alpha = std::exchange(alpha_, alpha);
  choose_working_set(std::max(0.5, 2 * alpha / last_alpha - 1), false);
  extrapolate(std::exchange(earlier_alpha_, last_alpha), last_alpha);
  double gap = duality_gap(step_.feasible_share());
  double lowest = objective(), sweeps = 0;
  for (int idle = 0;;) {
    const double last_gap = gap;
    if (sweeps_left > 0) {
      // A Newton step is not worth solving beyond a fiftieth of the gap. That, and the counts of
      // idle steps below, are rules of thumb.
      const double aim = loss_.logistic() ? std::max(goal / 2, gap / 50) : goal / 2;
      // Sweeps that gain nothing have failed, however few they were.
      const Index used = newton_step(aim, sweeps_left, idle >= 3 ? 1e9 : sweeps);
      sweeps_left -= used;
      sweeps += static_cast<double>(used + 2);
    }
    gap = duality_gap(step_.feasible_share());
    // Old curvatures serve as long as they converge fast, where new ones cost many products. Fast
    // is a fourfold fall of the gap, and many is from 48 columns on: rules of thumb.
    stale_curvatures_ |= loss_.logistic() &&
                         (x_.sparse() || step_.size() < 48 || gap > std::max(goal, last_gap / 4));
    idle = gap < last_gap / 2 || objective() < lowest * (1 - 1e-13) ? 0 : idle + 1;
    lowest = std::min(lowest, objective());
    const bool spent = sweeps_left <= 0 || idle > 8;
    if (gap > goal && !spent) continue;
    gap = duality_gap(screen());
    const Index size = step_.size();
    if (gap > goal && sweeps_left > 0) choose_working_set(1, true);
    if (gap <= goal || (spent && step_.size() == size)) return gap;
    if (step_.size() > size) idle = 0;
  }
}

LassoSolution LassoSolver::solve(double alpha, double tolerance, Index most_sweeps) {
  LassoSolution solution;
  // No gap can be shown to be below the rounding of the loss.
  const double goal = std::max(tolerance, 1e-13) * 2 * null_loss_;
  if (alpha < highest_) {
    Index sweeps_left = most_sweeps;
    // A long jump is cheaper in stages, which keep the working set small. Each halves the penalty,
    // and is solved only roughly, by a rule of thumb.
    while (alpha < 0.4 * alpha_ && alpha_ > 1e-12 * highest_ && sweeps_left > 0) {
      solve_at(alpha_ / 2, std::max(goal, 1e-4 * objective()), sweeps_left);
    }
    const double gap = solve_at(alpha, goal, sweeps_left);
    solution.gap = gap * loss_.unit() * loss_.unit() / static_cast<double>(x_.rows());
    solution.sweeps = most_sweeps - sweeps_left;
    solution.converged = gap <= goal;
  } else if (alpha_ < highest_) {
    std::ranges::fill(step_.weights, 0);
    alpha_ = highest_;
    earlier_alpha_ = 0;
    evaluate();
    choose_working_set(HUGE_VAL, false);
    screen();
  }
  solution.intercept = loss_.intercept();
  for (Index c = 0; c < step_.size(); ++c) {
    if (step_.weights[c] == 0) continue;
    const Index j = step_.columns[c];
    solution.columns.push_back(j);
    solution.coefficients.push_back(step_.weights[c] * loss_.unit() / x_.length(j));
    solution.intercept -= solution.coefficients.back() * x_.origin(j);
  }
  return solution;
}

Vector<double> LassoSolver::entry_alphas() const {
  Vector<double> alphas = Vector<double>::Zero(x_.cols());
  for (Index j = 0; j < x_.cols(); ++j) {
    if (design_.penalty_factors[j] > 0)
      alphas(j) = std::abs(correlation_of(j)) * loss_.unit() / design_.penalty_factors[j];
  }
  return alphas;
}

}  // namespace lowdim::detail
