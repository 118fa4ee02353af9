// Probabilistic PCA (Tipping and Bishop, 1999).
//
// Without missing entries, the maximum of the likelihood follows from the principal axes in closed
// form. With them it is found by EM, starting from the rows with their gaps filled by the means.
// Each step of EM also fits the mean and covariance of the latent coordinates, and folds them into
// the model (Liu, Rubin and Wu, 1998). Plain EM would correct the lengths of the loadings very
// slowly where the noise is small.

#include "lowdim/decomposition/probabilistic_pca.hpp"

#include <numbers>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/latent/posterior.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "statistics/packed_axes.hpp"

namespace lowdim {
namespace {

using namespace detail;

double least_noise(const Table& table) {
  // A noise of zero would make the likelihood unbounded. This share of the mean variance is safely
  // above the rounding of the sums.
  return 1e-12 * (table.total > 0 ? table.total / static_cast<double>(table.rows * table.cols) : 1);
}

template <Real T>
ProbabilisticPcaModel<T> closed_form(const Table& table, const ProbabilisticPcaOptions& options,
                                     const Context& context) {
  const Index k = options.n_components;
  const auto n = static_cast<double>(table.rows), d = static_cast<double>(table.cols);
  Axes axes = principal_axes(table, k, {.eigen_solver = options.eigen_solver}, context);
  const Vector<double> variances = axes.squares / n;
  const double rest = std::max(0.0, table.total / n - variances.sum()),
               others = d - static_cast<double>(k);
  // d - 1 components already give any covariance, so the last has the variance of the noise.
  const double noise = std::max(least_noise(table), others > 0 ? rest / others : variances(k - 1));
  const Vector<double> lengths = (variances.array() - noise).max(0).sqrt();
  double deviance = d * std::log(2 * std::numbers::pi) + others * std::log(noise) + rest / noise;
  for (const double variance : variances) {
    deviance += std::log(std::max(variance, noise)) + variance / std::max(variance, noise);
  }
  return {{table.moments.mean, lengths.asDiagonal() * axes.vectors,
           Vector<double>::Constant(table.cols, noise)},
          std::move(axes.vectors),
          {-n / 2 * deviance}};
}

// Each column regresses on the latent coordinates and a constant, over the rows that have it. Row j
// of the sums holds its packed normal matrix, then its right side, then its squared error. A last
// row holds the normal matrix of all the rows, and at its end the log-likelihood.
class MissingDataStatistics {
 public:
  MissingDataStatistics(const LatentGaussian& model, const BlockReader& centred,
                        const Context& context)
      : k_(model.loadings.rows()), d_(centred.cols), packed_(triangle_size(k_ + 1)) {
    const Posterior posterior(model, /*gaps=*/true, context);
    const Index width = packed_ + k_ + 2;
    const Loop loop =
        loop_in_parts(centred.rows, d_ * width, std::max<Index>(2, centred.rows / (4 * width)));
    sums_ = sum_over_parts(loop, d_ + 1, width, context, [&](Chunk rows, Matrix<double>& sums) {
      for_each_step(rows, 128, [&](Index first, Index count) {
        Matrix<double> block = centred.take(first, count);
        const LatentPosteriors posteriors = posterior.infer(block, /*with_covariances=*/true);
        add(block, posteriors, model.loadings, sums);
        check_cancelled(context);
      });
    });
  }

  double log_likelihood() const { return sums_(d_, sums_.cols() - 1); }

  // The right sides are those of the old model's residuals, so a small noise does not cancel.
  void maximize(LatentGaussian& model, double floor, const Context& context) const {
    Vector<double> errors(d_);
    parallel_for(context, {d_, chunk_for(k_ * packed_)}, [&](Chunk columns) {
      for (Index j = columns.begin; j < columns.end; ++j) {
        Matrix<double> system = normal_matrix(j);
        Matrix<double> change = sums_.block(j, packed_, 1, k_ + 1).transpose();
        errors(j) = sums_(j, sums_.cols() - 1);
        if (!solve_positive(system, change, context)) continue;
        errors(j) -= change.col(0).dot(sums_.row(j).segment(packed_, k_ + 1));
        model.loadings.col(j) += change.col(0).head(k_);
        model.mean(j) += change(k_, 0);
      }
    });
    model.noise.setConstant(std::max(floor, errors.sum() / sums_.col(packed_ - 1).head(d_).sum()));
    standardize_latents(model, context);
  }

 private:
  void add(Matrix<double>& block, const LatentPosteriors& posteriors,
           const Matrix<double>& loadings, Matrix<double>& sums) const {
    const Index count = block.rows(), width = sums.cols(), inner = triangle_size(k_);
    Matrix<double> seen = Matrix<double>::Ones(count, d_ + 1), moments(count, packed_);
    Matrix<double> factors = Matrix<double>::Ones(count, k_ + 1), spread(d_, inner);
    factors.leftCols(k_) = posteriors.means;
    multiply_into<double>(posteriors.means, loadings, block.data(), d_, Update::subtract);
    for (Index i = 0; i < count; ++i) {
      for (Index j = 0; j < d_; ++j) {
        if (std::isnan(block(i, j))) block(i, j) = seen(i, j) = 0;
        sums(j, width - 1) += block(i, j) * block(i, j);
      }
      for (Index a = 0, at = 0; a <= k_; ++a) {
        for (Index b = 0; b <= a; ++b) moments(i, at++) = factors(i, a) * factors(i, b);
      }
    }
    multiply_into<double>(transposed(seen), moments, sums.data(), width, Update::add);
    multiply_into<double>(transposed(block), factors, &sums(0, packed_), width, Update::add);
    multiply_into<double>(transposed(seen).block(0, 0, d_, count), posteriors.covariances,
                          spread.data(), inner);
    for (Index j = 0; j < d_; ++j) {
      sums.row(j).head(inner) += spread.row(j);
      for (Index a = 0, at = 0; a < k_; ++a) {
        for (Index b = 0; b <= a; ++b) {
          const double value = spread(j, at++) * (a == b ? 0.5 : 1);
          sums(j, packed_ + a) -= value * loadings(b, j);
          sums(j, packed_ + b) -= value * loadings(a, j);
          sums(j, width - 1) += 2 * value * loadings(a, j) * loadings(b, j);
        }
      }
    }
    for (Index i = 0; i < count; ++i) sums.row(d_).head(inner) += posteriors.covariances.row(i);
    sums(d_, width - 1) += posteriors.log_densities.sum();
  }

  Matrix<double> normal_matrix(Index row) const {
    Matrix<double> system(k_ + 1, k_ + 1);
    for (Index a = 0, at = 0; a <= k_; ++a) {
      for (Index b = 0; b <= a; ++b) system(a, b) = system(b, a) = sums_(row, at++);
    }
    return system;
  }

  void standardize_latents(LatentGaussian& model, const Context& context) const {
    const Matrix<double> moments = normal_matrix(d_) / sums_(d_, packed_ - 1);
    const Matrix<double> centre = moments.block(k_, 0, 1, k_);
    Matrix<double> spread = moments.topLeftCorner(k_, k_);
    multiply_thin<double>(transposed(centre), centre, spread.data(), k_, Update::subtract);
    const Matrix<double> inverse = inverse_cholesky(spread, context);
    if (inverse.size() == 0) return;
    multiply_thin<double>(centre, model.loadings, model.mean.data(), d_, Update::add);
    model.loadings =
        multiply<double>(multiply<double>(inverse, spread, context), model.loadings, context);
  }

  Index k_;
  Index d_;
  Index packed_;
  Matrix<double> sums_;
};

template <Real T>
Matrix<double> filled_with_means(MatrixView<T> x) {
  Matrix<double> filled = allocate_matrix<double>(x.rows(), x.cols(), "A filled copy of X");
  std::vector<double> means(x.cols()), counts(x.cols());
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index j = 0; j < x.cols(); ++j) {
      if (!std::isnan(x(i, j))) means[j] += (x(i, j) - means[j]) / ++counts[j];
    }
  }
  for (Index j = 0; j < x.cols(); ++j) {
    if (counts[j] == 0) fail("Column ", j, " of X holds only NaN. Remove it.");
  }
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index j = 0; j < x.cols(); ++j) filled(i, j) = std::isnan(x(i, j)) ? means[j] : x(i, j);
  }
  return filled;
}

template <Real T>
ProbabilisticPcaModel<T> fit_with_gaps(MatrixView<T> x, const ProbabilisticPcaOptions& options,
                                       const Context& context) {
  const Table start = make_table(adopt<double>(filled_with_means(x)), Centring::mean, context);
  auto model = closed_form<T>(start, options, context);
  std::vector<double>& history = model.log_likelihoods;
  history.clear();
  for (Index step = 1;; ++step) {
    const MissingDataStatistics statistics(model, block_reader<T>(x, model.mean), context);
    history.push_back(statistics.log_likelihood());
    if (step > 1 &&
        history[step - 1] - history[step - 2] <= options.tolerance * static_cast<double>(x.rows()))
      break;
    if (step == options.max_iterations) {
      warn_unconverged(context, "ProbabilisticPCA", step);
      break;
    }
    statistics.maximize(model, least_noise(start), context);
    report(context, "EM", step, options.max_iterations);
  }
  report(context, "EM", 1, 1);
  ThinSvd svd = thin_svd(model.loadings, context);
  fix_signs<T>(svd.right);
  model.loadings = svd.values.asDiagonal() * svd.right;
  model.components = std::move(svd.right);
  return model;
}

}  // namespace

template <class T>
ProbabilisticPcaModel<T> probabilistic_pca(const Samples<T>& x,
                                           const ProbabilisticPcaOptions& options,
                                           const Context& context) {
  const bool gaps = require_observed(x, x.cols(), context);
  require_components(1, x.rows(), 0);
  require_rank(options.n_components, x.rows(), x.cols());
  require_stopping_rule(options.tolerance, options.max_iterations);
  auto model = gaps ? fit_with_gaps(x.dense(), options, context)
                    : closed_form<T>(make_table(x, Centring::mean, context), options, context);
  Index rank = 0;
  // A loading below 1e-10 of the noise's deviation counts as zero.
  while (rank < options.n_components &&
         model.loadings.row(rank).squaredNorm() > 1e-20 * model.noise(0))
    ++rank;
  warn_of_low_rank(rank, options.n_components, context);
  return model;
}

template <class T>
Matrix<T> transform(const ProbabilisticPcaModel<T>& model,
                    const std::type_identity_t<Samples<T>>& x, const Context& context) {
  if (!require_observed(x, model.mean.size(), context)) {
    return project_rows(x, model.mean, Posterior(model, /*gaps=*/false, context).axes(), context);
  }
  Matrix<T> result = allocate_matrix<T>(x.rows(), model.loadings.rows(), "The result");
  for_each_posterior(model, x, context, [&](Index first, const LatentPosteriors& posteriors) {
    if (!narrow_into(posteriors.means.data(), posteriors.means.size(), &result(first, 0)))
      fail_to_narrow();
  });
  return result;
}

template <class T>
void detail::find_shortcuts(const ProbabilisticPcaModel<T>& model, Shortcuts& found) {
  found.transform =
      linear_shortcut<T>(model.mean, Posterior(model, /*gaps=*/false, found.context).axes());
}

template <class T>
Matrix<T> inverse_transform(const ProbabilisticPcaModel<T>& model,
                            std::type_identity_t<MatrixView<T>> z, const Context& context) {
  return restore_rows(z, model.mean, model.loadings, context);
}

void detail::describe(ProbabilisticPcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(ProbabilisticPcaModel<T>& model, Description& visit) {
  describe(static_cast<LatentGaussian&>(model), visit);
  visit.report("log_likelihoods", model.log_likelihoods);
  visit.report("components", model.components, {model.loadings.rows(), model.loadings.cols()});
  return summary<T>("ProbabilisticPcaModel", "ProbabilisticPCA", model.mean.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(ProbabilisticPcaModel);
LOWDIM_INSTANTIATE(probabilistic_pca);
LOWDIM_INSTANTIATE_TRANSFORM(ProbabilisticPcaModel);
LOWDIM_INSTANTIATE_SHORTCUTS(ProbabilisticPcaModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(ProbabilisticPcaModel);

}  // namespace lowdim
