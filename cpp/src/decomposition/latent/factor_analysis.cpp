// Factor analysis by maximum likelihood. For a given noise, the best loadings are the leading
// eigenvectors of the covariance in units of that noise.
//
// The rows enter only through their covariance, so unless that would be large it is formed once,
// and no step reads them again. The noise changes little from step to step, so the eigenvectors are
// carried along, and refined only as far as the present gain in likelihood calls for.

#include "lowdim/decomposition/factor_analysis.hpp"

#include <numbers>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/latent/posterior.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/krylov/ritz.hpp"
#include "statistics/packed_axes.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The leading pairs of the covariance in units of the noise, followed as the noise changes.
class NoiseScaledSpectrum {
 public:
  NoiseScaledSpectrum(const Table& table, Index k, Precision precision,
                      const FactorAnalysisOptions& options, const Context& context)
      : table_(table),
        context_(context),
        k_(std::min(k, table.rows)),
        method_(options.eigen_solver),
        random_(options.seed) {
    // Rules of thumb: spare vectors speed up the iteration, and a small matrix is decomposed whole.
    // The covariance is stored if it takes at most twice the memory of the rows.
    const Index d = table.cols, width = std::min(round_up(k_ + k_ / 4 + 4, 4), d);
    const bool small = method_ == EigenMethod::dense || d <= std::max<Index>(48, 2 * width);
    if (small || 8 * d * d <= 2 * table.stored) {
      covariance_ = table.scatter(precision);
      covariance_ /= static_cast<double>(table.rows);
    }
    if (!small) basis_ = random_.matrix(width, d);
  }

  // `slack` is what the inexact pairs may cost the log-likelihood.
  Spectrum at(const Vector<double>& noise, double slack) {
    if (k_ == 0) return {};
    const Vector<double> scales = noise.cwiseSqrt().cwiseInverse();
    if (basis_.size() == 0) {
      return largest_eigenpairs(scales.asDiagonal() * covariance_ * scales.asDiagonal(), k_,
                                method_, context_);
    }
    const auto n = static_cast<double>(table_.rows);
    const auto apply = [&](MatrixView<double> x) {
      Matrix<double> y = x.eigen() * scales.asDiagonal();
      if (covariance_.size() > 0) {
        y = multiply<double>(y, covariance_, context_);
      } else {
        y = table_.op.apply_transposed(table_.op.apply(y)) / n;
      }
      y = y * scales.asDiagonal();
      return y;
    };
    if (method_ != EigenMethod::automatic) {
      return largest_eigenpairs({{table_.cols, table_.cols, apply}}, k_,
                                resolve_options<double>({method_}), context_);
    }
    // The loadings move less than the eigenvectors, so the basis is kept in their units.
    basis_ = basis_ * scales.asDiagonal();
    orthonormalize({}, basis_, random_, context_);
    RitzPairs pairs;
    // Residuals count only above their rounding. The limits on the steps and on the angle of each
    // vector are rules of thumb.
    for (int step = 0; step < 300; ++step) {
      pairs = power_step(apply, basis_, random_, context_);
      double loss = 0, angle = 0;
      for (Index c = 0; c < k_; ++c) {
        const double miss = std::max(0.0, pairs.residuals(c) - 1e-13 * pairs.values(0));
        loss += n * miss * miss / std::max(1.0, pairs.values(c));
        angle = std::max(angle, miss / std::max(1.0, pairs.values(c)));
      }
      if (loss <= slack && angle <= 1e-2) break;
    }
    basis_ = basis_ * noise.cwiseSqrt().asDiagonal();
    return {pairs.values.head(k_), pairs.vectors.topRows(k_)};
  }

 private:
  const Table& table_;
  const Context& context_;
  Index k_;
  EigenMethod method_;
  Random random_;
  Matrix<double> covariance_;
  Matrix<double> basis_;
};

struct FactorFit {
  LatentGaussian model;
  std::vector<double> history;
  bool converged = false;
};

// Alternates the best loadings for the noise with the noise that they leave (Barber, 2012, 21.2).
FactorFit fit_factors(const Table& table, Index k, Precision precision,
                      const FactorAnalysisOptions& options, const Context& context) {
  const auto n = static_cast<double>(table.rows), d = static_cast<double>(table.cols);
  const Vector<double> variances = table.moments.squares / n;
  // A noise of zero (a Heywood case) would make the likelihood unbounded. The floors are rules of
  // thumb; the second is for constant columns.
  Vector<double> floors = 1e-9 * variances;
  for (double& floor : floors) {
    if (!(floor > 1e-300)) floor = 1e-12 * (table.total > 0 ? variances.mean() : 1);
  }
  Vector<double> noise = options.initial_noise;
  // From scikit-learn's start of ones, a column in large units takes a factor for itself. The steps
  // are then so small that they pass for convergence. On six tables that began where the standard
  // deviations differed three- to tenfold.
  const bool similar_units = variances.maxCoeff() <= 25 * variances.minCoeff();
  if (noise.size() == 0) noise = similar_units ? Vector<double>::Ones(table.cols) : variances;
  NoiseScaledSpectrum spectrum(table, k, precision, options, context);
  FactorFit fit{
      {table.moments.mean,
       allocate_matrix<double>(k, table.cols, "The matrix of loadings", "Lower n_components."),
       {}},
      {}};
  fit.model.loadings.setZero();
  double gain = INFINITY;
  for (Index step = 0; step < options.max_iterations && !fit.converged; ++step) {
    fit.model.noise = noise.cwiseMax(floors);
    // A hundredth of the last gain, so that the error of the pairs cannot end the iteration.
    const Spectrum pairs = spectrum.at(fit.model.noise, 0.01 * std::max(gain, options.tolerance));
    const Vector<double> deviations = fit.model.noise.cwiseSqrt();
    double deviance =
        d * std::log(2 * std::numbers::pi) + variances.cwiseQuotient(fit.model.noise).sum();
    for (const double deviation : deviations) deviance += 2 * std::log(deviation);
    noise = variances;
    for (Index c = 0; c < pairs.values.size(); ++c) {
      const double excess = std::max(pairs.values(c) - 1, 0.0);
      deviance += std::log1p(excess) - excess;
      fit.model.loadings.row(c) =
          std::sqrt(excess) * pairs.vectors.row(c).cwiseProduct(deviations.transpose());
      noise -= fit.model.loadings.row(c).cwiseAbs2().transpose();
    }
    if (step > 0) gain = -n / 2 * deviance - fit.history.back();
    fit.history.push_back(-n / 2 * deviance);
    fit.converged = gain < options.tolerance;
    report(context, "factors", step, options.max_iterations);
  }
  report(context, "factors", 1, 1);
  return fit;
}

// The rotation that maximises the variance of the squared loadings (Kaiser, 1958).
Matrix<double> rotated(const Matrix<double>& loadings, Rotation rotation, const Context& context) {
  const double size = loadings.cwiseAbs().maxCoeff();
  if (size == 0) return loadings;
  const Matrix<double> start = loadings / size;
  Matrix<double> current = start;
  double reached = 0;
  // It ends once the criterion gains only in its tenth digit; the limit on the steps is a guard.
  for (int step = 0; step < 1000; ++step) {
    for (Index c = 0; c < current.rows(); ++c) {
      const double level = rotation == Rotation::varimax
                               ? current.row(c).squaredNorm() / static_cast<double>(current.cols())
                               : 0;
      for (double& value : current.row(c)) value *= value * value - level;
    }
    const ThinSvd svd = thin_svd(multiply<double>(current, transposed(start), context), context);
    current = multiply<double>(multiply<double>(transposed(svd.left), svd.right, context), start,
                               context);
    if (svd.values.sum() <= (1 + 1e-10) * std::exchange(reached, svd.values.sum())) break;
  }
  return current * size;
}

FactorFit analyze_factors(const Table& table, const FactorAnalysisOptions& options,
                          const Context& context) {
  const Index d = table.cols, k = options.n_components.value_or(d);
  require_components(1, table.rows, 0);
  require_in_range("n_components", k, 0, d, message("n_features = ", d));
  require_memory(8 * static_cast<double>(k) * static_cast<double>(d), "The matrix of loadings",
                 "Lower n_components.");
  require_stopping_rule(options.tolerance, options.max_iterations);
  const Vector<double>& start = options.initial_noise;
  if (start.size() > 0 && (start.size() != d || !start.allFinite() || !(start.minCoeff() > 0))) {
    fail("noise_variance_init must hold a positive number for each of the ", d, " features.");
  }
  // Few factors leave enough noise to hide the rounding of float, as a rule of thumb.
  const bool in_float = table.suits_float && 4 * k < d;
  FactorFit fit =
      fit_factors(table, k, in_float ? Precision::input : Precision::full, options, context);
  // A column with hardly any noise shows the rounding of products in float.
  if (in_float && (fit.model.noise.array() * static_cast<double>(table.rows) <
                   1e-3 * table.moments.squares.array())
                      .any()) {
    fit = fit_factors(table, k, Precision::full, options, context);
  }
  if (!fit.converged) warn_unconverged(context, "FactorAnalysis", options.max_iterations);
  if (options.rotation != Rotation::none && k > 0)
    fit.model.loadings = rotated(fit.model.loadings, options.rotation, context);
  return fit;
}

}  // namespace

template <class T>
FactorAnalysisModel<T> factor_analysis(const Samples<T>& x, const FactorAnalysisOptions& options,
                                       const Context& context) {
  FactorFit fit = analyze_factors(make_table(x, Centring::mean, context), options, context);
  fix_signs<T>(fit.model.loadings);
  return {std::move(fit.model), std::move(fit.history)};
}

template <class T>
Matrix<T> transform(const FactorAnalysisModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return project_rows(x, model.mean, Posterior(model, /*gaps=*/false, context).axes(), context);
}

template <class T>
void detail::find_shortcuts(const FactorAnalysisModel<T>& model, Shortcuts& found) {
  found.transform =
      linear_shortcut<T>(model.mean, Posterior(model, /*gaps=*/false, found.context).axes());
}

template <class T>
Matrix<T> inverse_transform(const FactorAnalysisModel<T>& model,
                            std::type_identity_t<MatrixView<T>> z, const Context& context) {
  return restore_rows(z, model.mean, model.loadings, context);
}

void detail::describe(FactorAnalysisOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
  visit("initial_noise", options.initial_noise);
  visit("rotation", options.rotation, "none varimax quartimax");
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(FactorAnalysisModel<T>& model, Description& visit) {
  describe(static_cast<LatentGaussian&>(model), visit);
  visit.report("log_likelihoods", model.log_likelihoods);
  return summary<T>("FactorAnalysisModel", "FactorAnalysis", model.mean.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(FactorAnalysisModel);
LOWDIM_INSTANTIATE(factor_analysis);
LOWDIM_INSTANTIATE_TRANSFORM(FactorAnalysisModel);
LOWDIM_INSTANTIATE_SHORTCUTS(FactorAnalysisModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(FactorAnalysisModel);

}  // namespace lowdim
