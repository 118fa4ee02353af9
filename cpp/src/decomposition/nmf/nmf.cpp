// Non-negative matrix factorisation, X ~ W H.
//
// nmf_start.cpp gives the first factors, and nmf_squares.cpp or nmf_divergence.cpp improves them,
// according to the loss. Only H is kept from that. W is then solved for exactly by the code of
// `transform` (nmf_rows.cpp), so a fitted row gets the same weights as it would as a new one.

#include "lowdim/decomposition/nmf.hpp"

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/nmf/nmf_steps.hpp"

namespace lowdim {
namespace {

using namespace detail;

void require_nmf_options(const NmfOptions& options) {
  require_stopping_rule(options.tolerance, options.max_iterations);
  require_not_negative("alpha_W", options.alpha_w);
  require_not_negative("alpha_H", options.alpha_h.value_or(0));
  require_between("l1_ratio", options.l1_ratio, 0, 1);
  if (!std::isfinite(options.beta)) fail("beta_loss must be finite, but is ", options.beta, ".");
  const bool multiplicative = options.solver == NmfSolver::multiplicative;
  if (options.beta != 2 && !multiplicative)
    fail("A beta_loss other than 'frobenius' needs the solver 'mu'.");
  if (options.accelerate && multiplicative) fail("accelerate needs the solver 'cd' or 'als'.");
}

// Returns the largest entry.
template <Real T>
double require_factorable(const Samples<T>& x, double beta, const Context& context) {
  const double largest = require_valid("X", x, Entries::amounts, context);
  if (largest != 0 && !(largest > 1e-100 && largest < 1e100)) {
    fail("The largest entry of X is ", largest,
         ", but must lie between 1e-100 and 1e100. Rescale X.");
  }
  for (Index i = 0; i < x.rows() && beta <= 0; ++i) {
    for (Index j = 0; j < x.cols(); ++j) {
      if (entry_at(x, i, j) > 0) continue;
      fail("X has a zero at row ", i, ", column ", j,
           ", where a beta_loss of 0 or less is infinite. Add a small value.");
    }
  }
  return largest;
}

Penalty penalty_of(double alpha, double l1_ratio, Index count) {
  const double weight = alpha * static_cast<double>(count);
  return {weight * l1_ratio, weight * (1 - l1_ratio)};
}

}  // namespace

template <class T>
NmfModel<T> nmf(const Samples<T>& x, const NmfOptions& options, const Context& context) {
  require_nmf_options(options);
  const double largest = require_factorable(x, options.beta, context);
  const Index k = options.n_components.value_or(
      options.initial_h.size() > 0 ? options.initial_h.rows() : x.cols());
  require_in_range("n_components", k, 1, PTRDIFF_MAX);
  require_memory(static_cast<double>(k) *
                     (16 * static_cast<double>(x.rows() + x.cols()) + 64 * static_cast<double>(k)),
                 "The factorisation", "Lower n_components.");
  const Table table = make_table(x, Centring::none, context);
  const NmfProblem problem{
      options,
      context,
      table.total,
      table.moments.mean.mean(),
      penalty_of(options.alpha_w, options.l1_ratio, x.cols()),
      penalty_of(options.alpha_h.value_or(options.alpha_w), options.l1_ratio, x.rows())};
  const NmfFactors start = start_factors(x, table, k, options, context);
  NmfRun run;
  if (largest == 0) {
    run = {Matrix<double>::Zero(k, x.cols()), 1, true};
  } else if (options.beta != 2) {
    const Samples<double> wide = x.is_sparse() ? to_double(x) : Samples<double>();
    run = minimize_divergence(table, x.is_sparse() ? &wide.sparse() : nullptr, start, problem);
  } else if (largest > 1e-9 && largest < 1e9) {
    // Within these limits, even fourth powers fit a float.
    run = minimize_squares(x, start, problem);
  } else {
    run = minimize_squares(to_double(x), start,
                           problem);  // The products would leave the range of float.
  }
  report(context, "factors", 1, 1);
  if (!run.converged && options.tolerance > 0)
    warn_unconverged(context, "NMF", options.max_iterations);
  NmfModel<T> model{{}, std::move(run.h), options.beta, problem.on_w.l1, problem.on_w.l2,
                    0,  run.iterations};
  const double loss =
      solve_rows(x, model.components, model.beta, problem.on_w, model.embedding, context);
  model.error = std::sqrt(2 * std::max(loss, 0.0));
  return model;
}

template <class T>
Matrix<T> transform(const NmfModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  require_fitted(model.components.size() > 0 && model.components.allFinite());
  require_factorable(x, model.beta, context);
  require_columns("X", x.cols(), model.components.cols(), "feature");
  Matrix<T> w;
  solve_rows(x, model.components, model.beta, {model.l1, model.l2}, w, context);
  return w;
}

template <class T>
Matrix<T> inverse_transform(const NmfModel<T>& model, std::type_identity_t<MatrixView<T>> w,
                            const Context& context) {
  return restore_rows(w, {}, model.components, context);
}

void detail::describe(NmfOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("start", options.start, "auto random nndsvd nndsvda nndsvdar r1d power custom");
  visit("solver", options.solver, "cd mu als");
  visit("beta", options.beta);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
  visit("alpha_w", options.alpha_w);
  visit("alpha_h", options.alpha_h);
  visit("l1_ratio", options.l1_ratio);
  visit("shuffle", options.shuffle);
  visit("accelerate", options.accelerate);
  visit("initial_w", options.initial_w);
  visit("initial_h", options.initial_h);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(NmfModel<T>& model, Description& visit) {
  visit("components", model.components);
  visit("beta", model.beta);
  visit("l1", model.l1);
  visit("l2", model.l2);
  visit("error", model.error);
  visit("n_iter", model.n_iterations);
  visit.report("embedding", model.embedding, Shape{kAnySize, model.components.rows()}.or_empty());
  return summary<T>("NmfModel", "NMF", model.components.cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(NmfModel);
LOWDIM_INSTANTIATE(nmf);
LOWDIM_INSTANTIATE_TRANSFORM(NmfModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(NmfModel);

}  // namespace lowdim
