// Principal component analysis. This file chooses how many components to keep, and makes a model of
// them; principal_axes.cpp finds the axes. The fit sees the rows only as a `Table`, so it is
// compiled once, and does not know their type, whether they are sparse, or where they are held.

#include "lowdim/decomposition/pca.hpp"

#include <numbers>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "decomposition/latent/posterior.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "statistics/packed_axes.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Minka's Laplace approximation of the evidence, with its sums over pairs carried from rank to
// rank.
Index most_probable_rank(const Vector<double>& squares, Index n_samples) {
  const Index d = squares.size(), positive = (squares.array() > 0).count();
  if (positive < d || d == 1) return std::max<Index>(1, positive);
  const Vector<double> values = squares / squares(0);
  const auto n = static_cast<double>(n_samples);
  const auto log_of = [](double gap) { return std::log(std::max(gap, 1e-300)); };
  double carried = 0, best = -HUGE_VAL, parameters = 0;
  Index chosen = 1;
  for (Index rank = 1; rank < d; ++rank) {
    const double value = values(rank - 1), rest = static_cast<double>(d - rank);
    int sign = 0;
    carried += lgamma_r((rest + 1) / 2, &sign) - (rest + 1) / 2 * std::log(std::numbers::pi) -
               std::numbers::ln2 - n / 2 * std::log(value);
    for (Index j = rank; j < d; ++j) carried -= log_of(value - values(j)) / 2;
    for (Index i = 0; i + 1 < rank; ++i) carried -= log_of(1 / value - 1 / values(i)) / 2;
    parameters += rest + 1;
    const double noise = values.tail(d - rank).mean();
    double evidence = carried - n * rest / 2 * std::log(noise) +
                      parameters / 2 * std::log(2 * std::numbers::pi / n);
    for (Index i = 0; i < rank; ++i) evidence -= rest / 2 * log_of(1 / noise - 1 / values(i));
    if (evidence > best) chosen = rank;
    best = std::max(best, evidence);
  }
  return chosen;
}

Axes axes_for_share(const Table& table, double share, AxesOptions settings,
                    const Context& context) {
  if (!(share > 0 && share <= 1)) {
    fail("As a share of the variance, n_components must be above 0 and at most 1, but is ", share,
         ".");
  }
  const Index side = std::min(table.rows, table.cols);
  bool reached = false;
  settings.keep = [&](const Vector<double>& squares) {
    double sum = 0;
    for (Index c = 0; c < squares.size(); ++c) {
      sum += squares(c);
      // The margin lets a share that is met exactly count as reached, whatever the rounding.
      reached = sum >= (share - 1e-12) * table.total || squares(c) == 0;
      if (reached) return std::max<Index>(1, squares(c) > 0 ? c + 1 : c);
    }
    return squares.size();
  };
  // The direct solvers give the whole spectrum for little more than a part.
  for (Index k = std::min<Index>(side, 16);; k = std::min(side, 2 * k)) {
    const PcaSolver solver = settings.solver == PcaSolver::automatic
                                 ? cheapest_solver(table, k, settings.eigen_solver)
                                 : settings.solver;
    if (solver < PcaSolver::lanczos) k = side;
    Axes axes = principal_axes(table, k, settings, context);
    if (reached || k == side) return axes;
  }
}

Axes chosen_axes(const Table& table, const PcaOptions& options, const Context& context) {
  if (options.n_components.has_value() + options.variance.has_value() + options.mle > 1) {
    fail("Set only one of n_components, variance and mle.");
  }
  AxesOptions settings{options.solver, options.tolerance, options.max_iterations, options.seed};
  settings.eigen_solver = options.eigen_solver;
  if (options.variance) return axes_for_share(table, *options.variance, settings, context);
  if (options.mle) {
    if (table.rows <= table.cols)
      fail(
          "n_components = 'mle' needs more rows than columns. Give a number, or see "
          "choose_n_components.");
    settings.keep = [&](const Vector<double>& squares) {
      return most_probable_rank(squares, table.rows);
    };
  }
  const Index k = options.n_components.value_or(std::min(table.rows, table.cols));
  require_in_range("n_components", k, 0, PTRDIFF_MAX);
  if (k == 0) return {Vector<double>(), Matrix<double>(0, table.cols)};
  require_rank(k, table.rows, table.cols);
  return principal_axes(table, k, settings, context);
}

// The components as they act on the user's columns: toward the coordinates, or back from them.
Matrix<double> acting_axes(const PrincipalComponents& model, bool back) {
  require_consistent(model);
  Matrix<double> axes = model.components;
  for (Index c = 0; c < axes.rows(); ++c) {
    const double spread = std::sqrt(model.variances(c));
    if (model.whiten) axes.row(c) *= c >= model.rank ? 0 : back ? spread : 1 / spread;
    for (Index j = 0; j < model.scale.size(); ++j) {
      axes(c, j) *= back ? model.scale(j) : 1 / model.scale(j);
    }
  }
  return axes;
}

LatentGaussian with_noise(const PrincipalComponents& model, double noise) {
  Vector<double> units = model.scale;
  if (units.size() == 0) units.setOnes(model.mean.size());
  const Vector<double> lengths = (model.variances.array() - noise).max(0).sqrt();
  return {model.mean, lengths.asDiagonal() * model.components * units.asDiagonal(),
          noise * units.cwiseAbs2()};
}

}  // namespace

PrincipalComponents detail::fit_components(Table table, const PcaOptions& options,
                                           const Context& context) {
  const Index n = table.rows, side = std::min(n, table.cols);
  require_components(1, n, 0);
  PrincipalComponents model;
  if (options.standardize) {
    model.scale = standard_deviations(table.moments, n);
    table = with_scaled_columns(std::move(table), model.scale.cwiseInverse());
  }
  Axes axes = chosen_axes(table, options, context);
  const Index k = axes.squares.size();
  model.rank = k == 0 ? 0 : significant_axes(axes, table.moments, n, table.single, model.scale);
  model.mean = table.moments.mean;
  model.components = std::move(axes.vectors);
  model.variances = axes.squares / static_cast<double>(n - 1);
  model.total_variance = table.total / static_cast<double>(n - 1);
  const double rest = model.total_variance - model.variances.sum();
  // A lesser rest is the rounding of the subtraction.
  if (k < side && rest > 1e-14 * model.total_variance) {
    model.noise_variance = rest / static_cast<double>(side - k);
  }
  model.n_samples = n;
  model.whiten = options.whiten;
  model.solver = axes.solver;
  model.n_iterations = axes.iterations;
  if (model.whiten) warn_of_low_rank(model.rank, k, context);
  return model;
}

template <class T>
PcaModel<T> pca(const Samples<T>& x, const PcaOptions& options, const Context& context) {
  return {fit_components(make_table(x, Centring::mean, context), options, context)};
}

template <class T>
Matrix<T> transform(const PcaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return project_rows(x, model.mean, acting_axes(model, /*back=*/false), context,
                      precision_for(model.variances));
}

template <class T>
void detail::find_shortcuts(const PcaModel<T>& model, Shortcuts& found) {
  found.transform = linear_shortcut<T>(model.mean, acting_axes(model, /*back=*/false),
                                       resolved_in_float(model.variances));
}

template <class T>
Matrix<T> inverse_transform(const PcaModel<T>& model, std::type_identity_t<MatrixView<T>> z,
                            const Context& context) {
  return restore_rows(z, model.mean, acting_axes(model, /*back=*/true), context);
}

template <class T>
Matrix<T> denoise(const PcaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                  const Context& context) {
  return inverse_transform(model, transform(model, x, context), context);
}

Vector<double> feature_importances(const PrincipalComponents& model) {
  require_consistent(model);
  Vector<double> shares = Vector<double>::Zero(model.components.cols());
  const double retained = model.variances.sum();
  for (Index c = 0; c < model.components.rows() && retained > 0; ++c) {
    shares += model.variances(c) / retained * model.components.row(c).cwiseAbs2().transpose();
  }
  return shares;
}

LatentGaussian latent_gaussian(const PrincipalComponents& model) {
  require_consistent(model);
  const Index k = model.components.rows();
  // With all the components, any noise below the least variance gives the same distribution.
  const double noise =
      k < model.components.cols() ? model.noise_variance : model.variances(k - 1) / 2;
  if (!(noise > 0) || model.rank < k) {
    fail("The covariance is singular, as the components leave no variance. Lower n_components.");
  }
  return with_noise(model, noise);
}

Matrix<double> covariance(const PrincipalComponents& model, const Context& context) {
  require_consistent(model);
  return covariance(with_noise(model, model.noise_variance), context);
}

constexpr std::string_view kPcaSolverWords = "auto covariance svd dual lanczos power em";

void detail::describe(PcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("variance", options.variance);
  visit("mle", options.mle);
  visit("whiten", options.whiten);
  visit("standardize", options.standardize);
  visit("solver", options.solver, kPcaSolverWords);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

void detail::describe(PrincipalComponents& model, Description& visit) {
  const Index k = model.components.rows(), d = model.components.cols();
  visit("mean", model.mean, {d});
  visit("scale", model.scale, Shape{d}.or_empty());
  visit("components", model.components);
  visit("variances", model.variances, {k});
  visit("total_variance", model.total_variance);
  visit("noise_variance", model.noise_variance);
  visit("n_samples", model.n_samples);
  visit("rank", model.rank);
  visit("whiten", model.whiten);
  visit("solver", model.solver, kPcaSolverWords);
  visit("n_iter", model.n_iterations);
  visit.require(d > 0, "components");
  visit.require(model.rank >= 0, "rank");
}

template <class T>
ModelSummary detail::describe(PcaModel<T>& model, Description& visit) {
  describe(static_cast<PrincipalComponents&>(model), visit);
  return summary<T>("PcaModel", "PCA", model.mean.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(PcaModel);
LOWDIM_INSTANTIATE(pca);
LOWDIM_INSTANTIATE_TRANSFORM(PcaModel);
LOWDIM_INSTANTIATE_SHORTCUTS(PcaModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(PcaModel);
LOWDIM_INSTANTIATE(denoise);

}  // namespace lowdim
