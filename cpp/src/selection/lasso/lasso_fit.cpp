#include "selection/lasso/lasso_fit.hpp"

#include <cmath>

#include "core/message.hpp"
#include "core/target_checks.hpp"

namespace lowdim::detail {

Matrix<double> lasso_targets(const Targets& y, Index n, const LassoPathOptions& options,
                             const Context& context) {
  require_in_range("n_alphas", options.n_alphas, 1, 1'000'000);
  if (!(options.eps > 0 && options.eps < 1)) {
    fail("eps must be above 0 and below 1, but is ", options.eps, ".");
  }
  for (const double alpha : options.alphas) require_positive("Each of alphas", alpha);
  require_stopping_rule(options.tolerance, options.max_iterations);
  const Index classes = std::ssize(require_targets(y, n, context));
  if (!y.has_classes()) return y.values().eigen().transpose();
  const Index skipped = classes == 2 ? 1 : 0;
  Matrix<double> targets = allocate_matrix<double>(classes - skipped, n, "The table of classes",
                                                   "If y holds real values, set target='real'.");
  targets.setZero();
  for (Index i = 0; i < n; ++i) {
    if (y.classes()[i] >= skipped) targets(y.classes()[i] - skipped, i) = 1;
  }
  return targets;
}

LassoFit::LassoFit(const LassoDesign& design, const Matrix<double>& targets,
                   const LassoPathOptions& options, const Context& context)
    : options_(options), context_(context), solutions_(targets.rows()) {
  const Index n = targets.cols();
  require_memory(40 * static_cast<double>(targets.rows() * (n + design.columns.cols())),
                 "The lassos of all outputs", "Use fewer classes or targets.");
  solvers_.reserve(targets.rows());
  for (Index output = 0; output < targets.rows(); ++output) {
    const double* row = &targets(output, 0);
    solvers_.emplace_back(design, std::vector<double>(row, row + n), context);
  }
}

double LassoFit::highest_alpha() const {
  double highest = 0;
  for (const LassoSolver& solver : solvers_) highest = std::max(highest, solver.highest_alpha());
  return highest;
}

std::vector<double> LassoFit::alphas() const {
  std::vector<double> alphas = options_.alphas;
  std::ranges::sort(alphas, std::greater<>());
  // Where no column has any correlation, every penalty gives the same.
  const double highest = highest_alpha() > 0 ? highest_alpha() : 1;
  const auto last = static_cast<double>(std::max<Index>(1, options_.n_alphas - 1));
  for (Index a = 0; a < options_.n_alphas && options_.alphas.empty(); ++a) {
    alphas.push_back(highest * std::pow(options_.eps, static_cast<double>(a) / last));
  }
  return alphas;
}

void LassoFit::solve(double alpha) {
  const auto solve_one = [&](Index output) {
    solutions_[output] = solvers_[output].solve(alpha, options_.tolerance, options_.max_iterations);
  };
  // A single output keeps the threads for its own loops.
  if (solvers_.size() == 1) {
    solve_one(0);
  } else {
    parallel_for(context_, {std::ssize(solvers_)}, [&](Chunk output) { solve_one(output.begin); });
  }
  converged_ = converged_ && std::ranges::all_of(solutions_, &LassoSolution::converged);
}

Index LassoFit::sweeps() const {
  return std::ranges::max_element(solutions_, {}, &LassoSolution::sweeps)->sweeps;
}

Vector<double> LassoFit::entry_alphas() const {
  Vector<double> alphas = solvers_[0].entry_alphas();
  for (const LassoSolver& solver : std::span(solvers_).subspan(1)) {
    alphas = alphas.cwiseMax(solver.entry_alphas());
    check_cancelled(context_);
  }
  return alphas;
}

}  // namespace lowdim::detail
