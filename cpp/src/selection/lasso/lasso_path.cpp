#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "selection/lasso/lasso_fit.hpp"

namespace lowdim {
namespace {

using namespace detail;

LassoPath follow_lasso_path(const LassoDesign& design, const Targets& y,
                            const LassoPathOptions& options, const Context& context) {
  LassoFit fit(design, lasso_targets(y, design.columns.rows(), options, context), options, context);
  LassoPath path;
  path.alphas = fit.alphas();
  const Index count = std::ssize(path.alphas), outputs = std::ssize(fit.solutions());
  path.coefficients = allocate_matrix<double>(count * outputs, design.columns.cols(),
                                              "The path of coefficients", "Lower n_alphas.");
  path.intercepts.resize(count, outputs);
  path.gaps.resize(count, outputs);
  for (Index a = 0; a < count; ++a) {
    fit.solve(path.alphas[a]);
    for (Index output = 0; output < outputs; ++output) {
      const LassoSolution& solution = fit.solutions()[output];
      path.coefficients.row(a * outputs + output).setZero();
      solution.scatter_into(&path.coefficients(a * outputs + output, 0));
      path.intercepts(a, output) = solution.intercept;
      path.gaps(a, output) = solution.gap;
    }
    path.n_iterations.push_back(fit.sweeps());
    report(context, "lasso path", a + 1, count);
  }
  if (!fit.converged()) warn_unconverged(context, "The lasso", options.max_iterations);
  return path;
}

}  // namespace

template <class T>
LassoPath lasso_path(const Samples<T>& x, const Targets& y, const LassoPathOptions& options,
                     const Context& context) {
  return follow_lasso_path({x, options.standardize, y.has_classes(), context}, y, options, context);
}

void detail::describe(LassoPathOptions& options, Description& visit) {
  visit("n_alphas", options.n_alphas);
  visit("eps", options.eps);
  visit("alphas", options.alphas);
  visit("standardize", options.standardize);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
}

void detail::describe(LassoPath& path, Description& visit) {
  visit("alphas", path.alphas);
  visit("coefficients", path.coefficients);
  visit("intercepts", path.intercepts);
  visit("gaps", path.gaps);
  visit("n_iter", path.n_iterations);
}

LOWDIM_INSTANTIATE(lasso_path);

}  // namespace lowdim
