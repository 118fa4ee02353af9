#pragma once

#include <vector>

#include "linalg/dense/padded.hpp"
#include "optimize/least_squares.simd.hpp"

// Minimising w' G w / 2 - t' w + l1 |w| for many targets t, as the methods that alternate between
// two factors do. Each object holds scratch space, and so serves one thread.
namespace lowdim::detail {

using simd::SweepRule;
using simd::SweepSums;

// By sweeps over the coordinates, for rows that are padded as `Padded` does.
template <Real T>
class Sweeper {
 public:
  Sweeper(const Matrix<double>& gram, SweepRule rule, double l1, double least = 0);

  SweepSums sweep(T* rows, const T* targets, Index count, Index sweeps) const;

  std::vector<Index> order;

 private:
  std::vector<T> gram_;
  Buffer<T> scratch_;
  simd::CoordinateSweep<T> job_;
};

// Exactly, for w >= 0, by an active set that changes by many entries at once.
class NonNegativeSolver {
 public:
  explicit NonNegativeSolver(const Matrix<double>& gram);

  // Starts from w, which may not be negative. The nearer that is, the less it costs.
  void solve(const double* target, double l1, double* w);

 private:
  void solve_free();
  bool step_toward_trial();
  double cost(const std::vector<double>& w) const;

  Index rank_;
  Matrix<double> gram_;  // With a unit diagonal.
  Matrix<double> lower_;
  std::vector<double> lengths_, target_, point_, trial_, solution_;
  std::vector<Index> free_;
};

}  // namespace lowdim::detail
