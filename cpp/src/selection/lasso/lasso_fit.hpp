#pragma once

#include <span>

#include "lowdim/selection/lasso.hpp"
#include "optimize/lasso/lasso_solver.hpp"

namespace lowdim::detail {

// Checks y and the options, and gives the targets of each output in a row.
Matrix<double> lasso_targets(const Targets& y, Index n, const LassoPathOptions& options,
                             const Context& context);

// The lassos of all outputs, which move along the path together. It refers to its arguments.
class LassoFit {
 public:
  LassoFit(const LassoDesign& design, const Matrix<double>& targets,
           const LassoPathOptions& options, const Context& context);

  double highest_alpha() const;
  // Those that the options ask for, descending.
  std::vector<double> alphas() const;

  void solve(double alpha);
  std::span<const LassoSolution> solutions() const { return solutions_; }
  Index sweeps() const;
  // For each column, the highest alpha that would balance its correlation with an output.
  Vector<double> entry_alphas() const;
  // Whether every gap so far was reached.
  bool converged() const { return converged_; }

 private:
  const LassoPathOptions& options_;
  const Context& context_;
  std::vector<LassoSolver> solvers_;
  std::vector<LassoSolution> solutions_;
  bool converged_ = true;
};

}  // namespace lowdim::detail
