#pragma once

#include <deque>
#include <functional>

#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// The search directions of limited-memory BFGS (Nocedal, 1980).
class Lbfgs {
 public:
  using Preconditioner = std::function<void(Vector<double>&)>;

  // A preconditioner applies a rough inverse of the Hessian.
  Vector<double> direction(Vector<double> gradient, const Preconditioner& precondition = {}) const;

  // Takes a step and the change of the gradient over it. Ignores those that curve the wrong way.
  void remember(Vector<double> step, Vector<double> change);

  void forget() { history_.clear(); }
  bool empty() const { return history_.empty(); }

 private:
  struct Pair {
    Vector<double> step;
    Vector<double> change;
    double curvature;
  };
  std::deque<Pair> history_;
};

// Halves a step, from 1, until value(step) falls enough below `start`; `slope` is the derivative at
// 0. The step that it returns was the last one tried; 0 means that none served.
double backtrack(double start, double slope, const std::function<double(double)>& value);

}  // namespace lowdim::detail
