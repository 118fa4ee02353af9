#pragma once

#include <deque>
#include <functional>

#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// A smooth function to minimise. The caller keeps the present point, which may lie on a manifold.
struct LbfgsProblem {
  // At the present point.
  std::function<Vector<double>()> gradient;
  // Moves the point along a direction on which the derivative is `slope`. Returns the length of the
  // step, or 0 if the point stays because no step gains.
  std::function<double(const Vector<double>& direction, double slope)> line_search;
  // Asked after each move.
  std::function<bool()> stop;
  // Optional. Applies a rough inverse of the Hessian, once for each step.
  std::function<void(Vector<double>&)> precondition = {};
  // Optional. Makes a direction admissible; `steepest` says that no earlier step has scaled it.
  std::function<void(Vector<double>&, bool steepest)> project = {};
};

// Limited-memory BFGS (Nocedal, 1980). A later call of minimize() goes on with the same history.
class Lbfgs {
 public:
  // It has stalled where not even the steepest descent gains.
  enum class Status { stopped, stalled, out_of_steps };
  struct Result {
    Status status;
    Index steps;  // Line searches, those that failed included.
  };

  Result minimize(const LbfgsProblem& problem, Index max_steps);
  void reset() { history_.clear(); }

 private:
  struct Pair {
    Vector<double> step;
    Vector<double> change;  // Of the gradient over that step.
    double curvature;
  };

  Vector<double> two_loop_recursion(Vector<double> gradient, const LbfgsProblem& problem) const;
  void remember(Vector<double> step, Vector<double> change);

  std::deque<Pair> history_;
};

// Armijo's line search: halves a step, from 1, until value(step) falls enough below `start`;
// `slope` is the derivative at 0. The step that it returns was the last one tried; 0 means that
// none served.
double backtrack(double start, double slope, const std::function<double(double)>& value);

}  // namespace lowdim::detail
