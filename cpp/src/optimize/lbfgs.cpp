#include "optimize/lbfgs.hpp"

#include <utility>
#include <vector>

namespace lowdim::detail {

Lbfgs::Result Lbfgs::minimize(const LbfgsProblem& problem, Index max_steps) {
  Vector<double> gradient = problem.gradient();
  for (Index step = 0; step < max_steps; ++step) {
    Vector<double> direction = two_loop_recursion(gradient, problem);
    if (problem.project) problem.project(direction, history_.empty());
    const double length = problem.line_search(direction, direction.dot(gradient));
    if (length == 0) {
      if (history_.empty()) return {Status::stalled, step + 1};
      reset();
      continue;
    }
    const Vector<double> before = std::exchange(gradient, problem.gradient());
    direction *= length;
    remember(std::move(direction), gradient - before);
    if (problem.stop()) return {Status::stopped, step + 1};
  }
  return {Status::out_of_steps, max_steps};
}

// Nocedal and Wright (2006), algorithm 7.4, with the scaling of their equation 7.20.
Vector<double> Lbfgs::two_loop_recursion(Vector<double> gradient,
                                         const LbfgsProblem& problem) const {
  const Index size = std::ssize(history_);
  std::vector<double> parts(size);
  for (Index i = size - 1; i >= 0; --i) {
    parts[i] = history_[i].step.dot(gradient) / history_[i].curvature;
    gradient -= parts[i] * history_[i].change;
  }
  if (problem.precondition) {
    problem.precondition(gradient);
  } else {
    gradient *= size > 0 ? history_.back().curvature / history_.back().change.squaredNorm()
                         : 1 / std::max(1.0, gradient.norm());
  }
  for (Index i = 0; i < size; ++i) {
    const auto& [step, change, curvature] = history_[i];
    gradient += (parts[i] - change.dot(gradient) / curvature) * step;
  }
  return -gradient;
}

void Lbfgs::remember(Vector<double> step, Vector<double> change) {
  constexpr std::size_t kMemory = 10;  // The usual choice, and that of SciPy.
  const double curvature = step.dot(change);
  // Only positive curvature keeps the estimate definite. The margins leave out what may be
  // rounding, or would overflow as a divisor.
  if (!(curvature > 1e-10 * step.norm() * change.norm() && curvature > 1e-200)) return;
  if (history_.size() == kMemory) history_.pop_front();
  history_.push_back({std::move(step), std::move(change), curvature});
}

double backtrack(double start, double slope, const std::function<double(double)>& value) {
  // 1e-4 is the constant of Nocedal and Wright (2006), section 3.1. The last step tried is 2e-9.
  double step = 1;
  for (int trial = 0; trial < 30 && slope < 0; ++trial, step /= 2) {
    if (value(step) < start + 1e-4 * step * slope) return step;
  }
  return 0;
}

}  // namespace lowdim::detail
