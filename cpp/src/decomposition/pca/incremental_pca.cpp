// Incremental PCA (Ross, Lim, Lin and Yang, 2008). The rows so far are summed up by their
// components, each scaled by its singular value. An update is plain PCA of those stacked with the
// new batch. What it cuts off is lost for good, so spare components can be carried along.

#include "lowdim/decomposition/incremental_pca.hpp"

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/eigen/description_parts.hpp"

namespace lowdim {
namespace {

using namespace detail;

void absorb_batch(PrincipalComponents& model, Matrix<double>& root, Vector<double>& column_squares,
                  Table batch, const IncrementalPcaOptions& options, const Context& context) {
  const Index d = batch.cols, before = model.n_samples, seen = before + batch.rows;
  const Index k =
      options.n_components.value_or(before > 0 ? model.components.rows() : std::min(batch.rows, d));
  require_in_range("n_components", k, 1, d, message("n_features = ", d));
  require_in_range("n_spare", options.n_spare, 0, PTRDIFF_MAX / 2);
  if (before == 0) {
    model.mean = batch.moments.mean;
    root.resize(0, d);
    column_squares.setZero(d);
  } else {
    require_fitted(before > 0 && root.cols() == model.mean.size() &&
                   column_squares.size() == root.cols());
    require_columns("X", d, root.cols(), "feature");
    if (k != model.components.rows()) {
      fail("n_components has changed from ", model.components.rows(), " to ", k,
           " between batches. Set it back, or start again with fit.");
    }
  }
  // One more row accounts for the move of the mean, and rows of zeros for the first few samples.
  const Index carried = std::min(d, k + options.n_spare);
  const Vector<double> move = batch.moments.mean - model.mean;
  const double share = static_cast<double>(batch.rows) / static_cast<double>(seen);
  const double weight = static_cast<double>(before) * share;
  Matrix<double> past =
      allocate_matrix<double>(std::max(root.rows() + (before > 0 ? 1 : 0), carried - batch.rows), d,
                              "The matrix of components", "Lower n_components.");
  past.setZero();
  past.topRows(root.rows()) = root;
  if (before > 0) past.row(root.rows()) = std::sqrt(weight) * move.transpose();
  model.mean += share * move;
  column_squares += batch.moments.squares + weight * move.cwiseAbs2();

  const bool single = batch.single;
  const Index stacked_rows = std::min(seen, root.rows()) + batch.rows + (before > 0 ? 1 : 0);
  if (past.rows() > 0)
    batch = stacked(std::move(batch), make_table<double>(past, Centring::none, context));
  Axes axes = principal_axes(batch, carried, {.eigen_solver = options.eigen_solver}, context);
  root = axes.squares.cwiseSqrt().asDiagonal() * axes.vectors;

  const auto divisor = static_cast<double>(std::max<Index>(1, seen - 1));
  model.rank = std::min(k, significant_axes(axes, {model.mean, column_squares}, seen, single));
  model.components = axes.vectors.topRows(k);
  model.variances = axes.squares.head(k) / divisor;
  model.total_variance = column_squares.sum() / divisor;
  // As in scikit-learn, the noise is what the last update has left out.
  const double rest = batch.total - axes.squares.head(k).sum();
  const Index others = std::min(stacked_rows, d) - k;
  // A lesser rest is the rounding of the subtraction.
  model.noise_variance =
      others > 0 && rest > 1e-14 * batch.total ? rest / divisor / static_cast<double>(others) : 0;
  model.n_samples = seen;
  model.whiten = options.whiten;
  model.solver = axes.solver;
}

template <Real T>
void absorb(IncrementalPcaModel<T>& model, const Samples<T>& x,
            const IncrementalPcaOptions& options, const Context& context) {
  absorb_batch(model, model.root, model.column_squares, make_table(x, Centring::mean, context),
               options, context);
}

}  // namespace

template <class T>
IncrementalPcaModel<T> partial_fit(const IncrementalPcaModel<T>& model,
                                   const std::type_identity_t<Samples<T>>& x,
                                   const IncrementalPcaOptions& options, const Context& context) {
  IncrementalPcaModel<T> next = model;
  absorb(next, x, options, context);
  return next;
}

template <class T>
IncrementalPcaModel<T> incremental_pca(const Samples<T>& x, const IncrementalPcaOptions& options,
                                       const Context& context) {
  require_valid("X", x, Entries::finite, context);
  // The default is scikit-learn's.
  const Index n = x.rows(), size = options.batch_size.value_or(5 * x.cols());
  require_components(1, n, 0);
  require_in_range("batch_size", size, 1, PTRDIFF_MAX / 2);
  if (options.n_components) require_rank(*options.n_components, n, x.cols());
  IncrementalPcaModel<T> model;
  Context within_batch = silenced(context);
  if (context.on_warning) within_batch.on_warning = std::cref(context.on_warning);
  for (Index first = 0, end = 0; first < n; first = end) {
    // A remainder of fewer than k rows joins the last batch.
    end = std::min(n, first + size);
    if (n - end < options.n_components.value_or(0)) end = n;
    absorb(model, slice_rows(x, first, end), options, within_batch);
    report(context, "batches", end, n);
  }
  if (model.whiten) warn_of_low_rank(model.rank, model.components.rows(), context);
  return model;
}

void detail::describe(IncrementalPcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("n_spare", options.n_spare);
  visit("whiten", options.whiten);
  visit("batch_size", options.batch_size);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(IncrementalPcaModel<T>& model, Description& visit) {
  const Index d = model.mean.size();
  describe(static_cast<PrincipalComponents&>(model), visit);
  visit("root", model.root, {kAnySize, d});
  visit("column_squares", model.column_squares, {d});
  visit.require(model.n_samples > 0, "n_samples");
  return summary<T>("IncrementalPcaModel", "IncrementalPCA", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(IncrementalPcaModel);
LOWDIM_INSTANTIATE(partial_fit);
LOWDIM_INSTANTIATE(incremental_pca);

}  // namespace lowdim
