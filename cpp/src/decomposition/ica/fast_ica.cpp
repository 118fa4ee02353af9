// Independent component analysis. The rows are whitened by their principal axes, which leaves a
// small square matrix to find: the one that makes the whitened signals least Gaussian, and so
// independent. unmixing.cpp finds it. Axes that hold only rounding are left out, since whitening
// would blow them up into sources.

#include "lowdim/decomposition/fast_ica.hpp"

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/ica/unmixing.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "statistics/packed_axes.hpp"

namespace lowdim {
namespace {

using namespace detail;

Index count_sources(Index n, Index d, const FastIcaOptions& options, const Context& context) {
  require_components(1, n, 0);
  require_stopping_rule(options.tolerance, options.max_iterations);
  require_between("The alpha in fun_args", options.alpha, 1, 2);
  const bool by_logcosh = options.contrast == IcaContrast::logcosh && !options.function;
  if (options.algorithm >= IcaAlgorithm::likelihood && !by_logcosh) {
    fail("Maximum likelihood takes only 'logcosh' as fun. Use that, or another algorithm.");
  }
  const bool whitens = options.whiten != IcaWhitening::none;
  if (!whitens && n < d)
    fail(
        "Without whitening, X needs at least as many rows as columns. Leave whiten at its "
        "default.");
  const Index most = std::min(n, d), asked = options.n_components.value_or(most);
  require_in_range("n_components", asked, 1, PTRDIFF_MAX);
  const Index k = whitens ? std::min(asked, most) : d;
  if (k != asked) {
    warn(context, WarningKind::adjusted_option, "n_components = ", asked, " became ", k,
         whitens
             ? ", the lesser of n_samples and n_features. Lower it to avoid this."
             : ", as only whitening can drop columns. Leave whiten at its default to get fewer.");
  }
  const Matrix<double>& start = options.initial_unmixing;
  if (start.size() > 0) {
    if (start.rows() != k || start.cols() != k)
      fail("w_init must have the shape (", k, ", ", k, ").");
    require_valid<double>("w_init", start, Entries::finite, context);
  }
  return k;
}

Unmixing unmix_from_start(const Matrix<double>& signals, const FastIcaOptions& options,
                          const Context& context) {
  const Index k = signals.rows();
  Matrix<double> start(k, k);
  Random random(options.seed);
  for (Index i = 0; i < start.size(); ++i) start.data()[i] = random.normal();
  if (options.initial_unmixing.size() > 0) start = options.initial_unmixing.topLeftCorner(k, k);
  Unmixing result = unmix(signals, std::move(start), options, context);
  report(context, "unmixing", 1, 1);
  if (!result.converged) warn_unconverged(context, "FastICA", options.max_iterations);
  return result;
}

template <Real T>
void fit_whitened(FastIcaModel<T>& model, const Samples<T>& x, const Table& table, Index k,
                  const FastIcaOptions& options, const Context& context) {
  const Axes axes = principal_axes(
      table, k, {.seed = options.seed, .eigen_solver = options.eigen_solver}, context);
  const Index rank = significant_axes(axes, table.moments, x.rows(), table.single);
  warn_of_low_rank(rank, k, context);
  model.mean = table.moments.mean;
  model.whitening = model.components = model.mixing = Matrix<double>::Zero(k, x.cols());
  model.n_iterations = 1;
  if (rank == 0) return;
  Matrix<double> coloring(rank, x.cols());
  for (Index c = 0; c < rank; ++c) {
    // A given start means what it does in scikit-learn only with its signs. An entry that is zero
    // but for rounding counts as positive.
    const double length = std::sqrt(axes.squares(c)) * (axes.vectors(c, 0) < -1e-9 ? -1 : 1);
    model.whitening.row(c) = axes.vectors.row(c) / length;
    coloring.row(c) = axes.vectors.row(c) * length;
  }
  const Matrix<double> whitening = model.whitening.topRows(rank);
  const double root = std::sqrt(static_cast<double>(x.rows()));
  const Matrix<double> signals = projected_columns(x, model.mean, Matrix<double>(whitening * root),
                                                   precision_for(axes.squares), context);
  Unmixing unmixing = unmix_from_start(signals, options, context);
  if (options.whiten == IcaWhitening::unit_variance) {
    const Matrix<double> images = multiply<double>(
        unmixing.matrix, multiply<double>(signals, transposed(signals), context), context);
    for (Index c = 0; c < rank; ++c) {
      unmixing.matrix.row(c) *= root * root / std::sqrt(images.row(c).dot(unmixing.matrix.row(c)));
    }
  }
  model.components.topRows(rank) = multiply<double>(unmixing.matrix, whitening, context);
  model.mixing.topRows(rank) =
      multiply<double>(dual_rows(unmixing.matrix, context), coloring, context);
  model.n_iterations = unmixing.iterations;
}

Precision precision_to_unmix(const Matrix<double>& whitening) {
  Vector<double> weights(whitening.rows());
  for (Index c = 0; c < weights.size(); ++c) weights(c) = whitening.row(c).squaredNorm();
  return precision_for(weights);
}

}  // namespace

template <class T>
FastIcaModel<T> fast_ica(const Samples<T>& x, const FastIcaOptions& options,
                         const Context& context) {
  const Table table = make_table(x, Centring::mean, context);
  const Index k = count_sources(x.rows(), x.cols(), options, context);
  FastIcaModel<T> model;
  if (options.whiten == IcaWhitening::none) {
    const Matrix<double> signals =
        projected_columns(x, {}, Matrix<double>::Identity(k, k), Precision::full, context);
    Unmixing unmixing = unmix_from_start(signals, options, context);
    model.mixing = dual_rows(unmixing.matrix, context);
    model.components = std::move(unmixing.matrix);
    model.n_iterations = unmixing.iterations;
  } else {
    fit_whitened(model, x, table, k, options, context);
  }
  if (options.initial_unmixing.size() == 0) {
    model.mixing = conventional_signs<T>(model.components).asDiagonal() * model.mixing;
    fix_signs<T>(model.components);
  }
  return model;
}

template <class T>
Matrix<T> transform(const FastIcaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return project_rows(x, model.mean, model.components, context,
                      precision_to_unmix(model.whitening));
}

template <class T>
void detail::find_shortcuts(const FastIcaModel<T>& model, Shortcuts& found) {
  // Each source mixes all the whitened axes.
  const bool resolved = precision_to_unmix(model.whitening) == Precision::input;
  found.transform =
      linear_shortcut<T>(model.mean, model.components, resolved ? model.components.rows() : 0);
}

template <class T>
Matrix<T> inverse_transform(const FastIcaModel<T>& model, std::type_identity_t<MatrixView<T>> z,
                            const Context& context) {
  return restore_rows(z, model.mean, model.mixing, context);
}

void detail::describe(FastIcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("algorithm", options.algorithm, "parallel deflation likelihood infomax");
  visit("whiten", options.whiten, "unit-variance arbitrary-variance none");
  visit("contrast", options.contrast, "logcosh exp cube");
  visit("alpha", options.alpha);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
  visit("initial_unmixing", options.initial_unmixing);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(FastIcaModel<T>& model, Description& visit) {
  const Index k = model.components.rows(), d = model.components.cols();
  visit("mean", model.mean, Shape{d}.or_empty());
  visit.report("whitening", model.whitening, Shape{k, d}.or_empty());
  visit("components", model.components);
  visit("mixing", model.mixing, {k, d});
  visit("n_iter", model.n_iterations);
  return summary<T>("FastIcaModel", "FastICA", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(FastIcaModel);
LOWDIM_INSTANTIATE(fast_ica);
LOWDIM_INSTANTIATE_TRANSFORM(FastIcaModel);
LOWDIM_INSTANTIATE_SHORTCUTS(FastIcaModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(FastIcaModel);

}  // namespace lowdim
