#pragma once

#include "optimize/lasso/lasso_loss.hpp"
#include "optimize/lasso/lasso_step.hpp"

// Minimising loss / n + alpha sum |coefficients|, for one alpha after another.
namespace lowdim::detail {

// What the solvers for several targets share.
struct LassoDesign {
  // Checks x. With `standardize`, a coefficient is penalised in standard deviations of its column.
  template <Real T>
  LassoDesign(const Samples<T>& x, bool standardize, bool logistic, const Context& context);

  UnitColumns columns;
  bool logistic;
  // What a unit of weight costs for alpha = 1. It is zero for the columns that take no part: the
  // constant ones, and those that repeat another which costs no more.
  std::vector<double> penalty_factors;
  Matrix<double> gram;  // Of all the columns, where a squared loss is cheaper through it.
};

struct LassoSolution {
  std::vector<Index> columns;        // Those in use, ascending.
  std::vector<double> coefficients;  // Of those, in the units of x and the targets.
  double intercept = 0;
  double gap = 0;
  Index sweeps = 0;
  bool converged = true;

  void scatter_into(double* row) const {
    for (Index c = 0; c < std::ssize(columns); ++c) row[columns[c]] = coefficients[c];
  }
};

// Proximal Newton steps on a working set. The strong rule (Tibshirani et al., 2012) proposes it,
// and the duality gap over all columns decides when to stop. It refers to its arguments.
class LassoSolver {
 public:
  LassoSolver(const LassoDesign& design, std::vector<double> targets, const Context& context);

  // The least alpha at which no column is used.
  double highest_alpha() const { return highest_; }

  // Starts from the last solutions. `tolerance` is a share of twice the loss without any column.
  LassoSolution solve(double alpha, double tolerance, Index most_sweeps);

  // For each column, the alpha that would balance its present correlation.
  Vector<double> entry_alphas() const;

 private:
  double solve_at(double alpha, double goal, Index& sweeps_left);
  void choose_working_set(double threshold, bool keep_unused);
  void extrapolate(double earlier_alpha, double last_alpha);
  void evaluate();
  Index newton_step(double goal, Index most_sweeps, double spent);
  double screen();
  double duality_gap(double share) const;
  double objective() const { return step_.loss + step_.penalty(); }
  double penalty_of(Index j) const { return alpha_ / loss_.unit() * design_.penalty_factors[j]; }
  double correlation_of(Index j) const;

  const LassoDesign& design_;
  const UnitColumns& x_;
  const Context& context_;
  LassoLoss loss_;
  GramDescent gram_descent_;
  LassoStep step_;
  double null_loss_;
  double highest_ = 0;
  double alpha_ = 0, earlier_alpha_ = 0;
  std::vector<double> earlier_weights_;  // Of all columns, at `earlier_alpha_`.
  bool stale_curvatures_ = true;
  // With the whole Gram matrix, the correlations of all columns at the start and now.
  Vector<double> null_correlations_, all_correlations_;
  // The correlation of each column over its penalty when it was last read, and how far the dual
  // point had come by then.
  std::vector<double> nearness_, read_at_, dual_point_;
  double travelled_ = 0;
};

}  // namespace lowdim::detail
