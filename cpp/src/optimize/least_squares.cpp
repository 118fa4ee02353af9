#include "optimize/least_squares.hpp"
#include "optimize/least_squares.simd.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lowdim::detail {

template <Real T>
Sweeper<T>::Sweeper(const Matrix<double>& gram, SweepRule rule, double l1, double least)
    : order(gram.rows()), gram_(gram.data(), gram.data() + gram.size()), job_() {
  std::iota(order.begin(), order.end(), 0);
  job_.rank = gram.rows();
  job_.stride = round_up(job_.rank, simd::lanes<T>());
  job_.rule = rule;
  job_.l1 = static_cast<T>(std::min<double>(l1, std::numeric_limits<T>::max()));
  job_.least = static_cast<T>(least);
  scratch_ = Buffer<T>(3 * simd::kSweepRows * job_.stride);
}

template <Real T>
SweepSums Sweeper<T>::sweep(T* rows, const T* targets, Index count, Index sweeps) const {
  simd::CoordinateSweep<T> job = job_;
  job.rows = rows;
  job.targets = targets;
  job.count = count;
  job.gram = gram_.data();
  job.order = order.data();
  job.sweeps = sweeps;
  job.scratch = scratch_.data();
  return simd::active<simd::CoordinateKernels<T>>().sweep_coordinates(job);
}

template class Sweeper<float>;
template class Sweeper<double>;

namespace {

// Picks one solution where dependent columns allow many.
constexpr double kLeastRidge = 1e-12;

}  // namespace

NonNegativeSolver::NonNegativeSolver(const Matrix<double>& gram)
    : rank_(gram.rows()),
      gram_(gram),
      lower_(rank_, rank_),
      lengths_(rank_),
      target_(rank_),
      point_(rank_),
      trial_(rank_),
      solution_(rank_) {
  for (Index i = 0; i < rank_; ++i) lengths_[i] = gram(i, i) > 1e-300 ? std::sqrt(gram(i, i)) : 0;
  for (Index i = 0; i < rank_; ++i) {
    for (Index j = 0; j < rank_; ++j) {
      gram_(i, j) = lengths_[i] > 0 && lengths_[j] > 0 ? gram(i, j) / lengths_[i] / lengths_[j] : 0;
    }
    gram_(i, i) = 1 + kLeastRidge;
  }
}

// The unconstrained minimum over the free entries, into `trial_`.
void NonNegativeSolver::solve_free() {
  const Index size = std::ssize(free_);
  // Row j of lower_ holds column j of L in L D L', so that every inner loop is a vector update.
  for (Index j = 0; j < size; ++j) {
    double* column = &lower_(j, 0);
    for (Index i = j; i < size; ++i) column[i] = gram_(free_[j], free_[i]);
    double rest = target_[free_[j]];
    for (Index l = 0; l < j; ++l) {
      const double* earlier = &lower_(l, 0);
      const double factor = earlier[j] * earlier[l];
      for (Index i = j; i < size; ++i) column[i] -= factor * earlier[i];
      rest -= factor * solution_[l];
    }
    column[j] = 1 / std::max(column[j], kLeastRidge / 2);
    solution_[j] = rest;
  }
  std::ranges::fill(trial_, 0);
  for (Index j = size - 1; j >= 0; --j) {
    for (Index i = j + 1; i < size; ++i) solution_[j] -= lower_(j, i) * solution_[i];
    trial_[free_[j]] = solution_[j] *= lower_(j, j);
  }
}

double NonNegativeSolver::cost(const std::vector<double>& w) const {
  double sum = 0;
  for (const Index i : free_) {
    double fit = 0;
    for (const Index j : free_) fit += gram_(i, j) * w[j];
    sum += w[i] * (fit / 2 - target_[i]);
  }
  return sum;
}

// Moves as far as the bounds allow, and tells whether that was all the way.
bool NonNegativeSolver::step_toward_trial() {
  const auto room = [&](Index i) {
    return trial_[i] < 0 ? point_[i] / (point_[i] - trial_[i]) : 2.0;
  };
  double step = 2;
  for (const Index i : free_) step = std::min(step, room(i));
  if (step > 1) {
    point_ = trial_;
    return true;
  }
  // Clipping drops many entries at once, but does not always help.
  for (Index i = 0; i < rank_; ++i) solution_[i] = std::max(trial_[i], 0.0);
  if (cost(solution_) < cost(point_)) {
    point_ = solution_;
    std::erase_if(free_, [&](Index i) { return trial_[i] < 0; });
    return false;
  }
  for (const Index i : free_) {
    point_[i] = room(i) <= step ? 0 : std::max(0.0, point_[i] + step * (trial_[i] - point_[i]));
  }
  std::erase_if(free_, [&](Index i) { return trial_[i] < 0 && point_[i] == 0; });
  return false;
}

void NonNegativeSolver::solve(const double* target, double l1, double* w) {
  free_.clear();
  double size = 0;
  for (Index i = 0; i < rank_; ++i) {
    target_[i] = lengths_[i] > 0 ? (target[i] - l1) / lengths_[i] : 0;
    point_[i] = w[i] * lengths_[i];
    if (point_[i] > 0) free_.push_back(i);
    size = std::max(size, target_[i]);
  }
  // The cost falls in every round, so the limit only guards against cycles of rounding.
  for (Index round = 0; round < 3 * rank_ + 10; ++round) {
    do {
      solve_free();
    } while (!step_toward_trial());
    std::erase_if(free_, [&](Index i) { return point_[i] == 0; });
    const Index before = std::ssize(free_);
    for (Index i = 0; i < rank_; ++i) {
      if (point_[i] > 0) continue;
      double pull = target_[i];
      for (Index j = 0; j < before; ++j) pull -= gram_(i, free_[j]) * point_[free_[j]];
      // A lesser gradient is rounding.
      if (pull > 1e-13 * size) free_.push_back(i);
    }
    if (std::ssize(free_) == before) break;
  }
  for (Index i = 0; i < rank_; ++i) w[i] = lengths_[i] > 0 ? point_[i] / lengths_[i] : 0;
}

}  // namespace lowdim::detail
