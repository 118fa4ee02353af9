#include "optimize/lbfgs.hpp"

#include <vector>

namespace lowdim::detail {

Vector<double> Lbfgs::direction(Vector<double> gradient, const Preconditioner& precondition) const {
  const Index size = std::ssize(history_);
  std::vector<double> parts(size);
  for (Index i = size - 1; i >= 0; --i) {
    parts[i] = history_[i].step.dot(gradient) / history_[i].curvature;
    gradient -= parts[i] * history_[i].change;
  }
  if (precondition) {
    precondition(gradient);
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
  constexpr std::size_t kMemory = 10;
  const double curvature = step.dot(change);
  if (!(curvature > 1e-10 * step.norm() * change.norm() && curvature > 1e-200)) return;
  if (history_.size() == kMemory) history_.pop_front();
  history_.push_back({std::move(step), std::move(change), curvature});
}

double backtrack(double start, double slope, const std::function<double(double)>& value) {
  double step = 1;
  for (int trial = 0; trial < 30 && slope < 0; ++trial, step /= 2) {
    if (value(step) < start + 1e-4 * step * slope) return step;
  }
  return 0;
}

}  // namespace lowdim::detail
