// A step of EM makes one pass over the rows. Each batch gets its responsibilities and at once adds
// its weighted moments, so the n x k responsibilities are never stored. The new means are not known
// yet, so the moments are summed about the old ones. Where a mean has moved so far beside its
// spread that this would cancel the digits of its covariance, the pass is repeated from there.

#include "cluster/mixture/mixture_steps.hpp"

#include <numbers>

#include "cluster/mixture/mixture_steps.simd.hpp"
#include "core/description.hpp"
#include "core/message.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/elimination.hpp"

namespace lowdim::detail {
namespace {

// A smaller responsibility is lost in the rounding of the sums.
constexpr double kLeastShare = 1e-18, kLeastLog = -42;

// Writes the squared whitened differences of the rows, which are the columns of `columns`.
void write_mahalanobis(const Mixture& model, Index c, const double* columns, double* gaps,
                       double* __restrict squares) {
  const Index d = model.means.cols(), first = covariance_row(model, c);
  if (has_matrices(model.covariance_type)) {
    return simd::active<simd::MixtureKernels>().whitened_squares(
        columns, &model.means(c, 0), &model.whiteners(first, 0), d, gaps, squares);
  }
  std::fill_n(squares, kMixtureRows, 0);
  for (Index j = 0; j < d; ++j) {
    const double* __restrict values = columns + j * kMixtureRows;
    const double mean = model.means(c, j);
    const double scale = model.whiteners(first, std::min(j, model.whiteners.cols() - 1));
    for (Index i = 0; i < kMixtureRows; ++i)
      squares[i] += (values[i] - mean) * scale * ((values[i] - mean) * scale);
  }
}

// Sets the whiteners. A covariance that rounding has left singular gets a ridge; returns how many
// did.
Index factor_covariances(Mixture& model, const Context& context) {
  const Index d = model.means.cols();
  // A variance of zero is raised to one that is lost in the rounding of the largest.
  const double typical = model.covariances.maxCoeff(), least = typical > 0 ? 1e-20 * typical : 1;
  Index regularized = 0;
  if (!has_matrices(model.covariance_type)) {
    for (Index c = 0; c < model.covariances.rows(); ++c)
      regularized += model.covariances.row(c).minCoeff() > 0 ? 0 : 1;
    for (double& variance : model.covariances.reshaped())
      variance = variance > 0 ? variance : least;
    model.whiteners = model.covariances.cwiseSqrt().cwiseInverse();
    return regularized;
  }
  model.whiteners.resize(model.covariances.rows(), d);
  for (Index first = 0; first < model.covariances.rows(); first += d) {
    auto covariance = model.covariances.middleRows(first, d);
    Matrix<double> inverse = inverse_cholesky(covariance, context);
    regularized += inverse.size() == 0 ? 1 : 0;
    // The ridge starts just above the rounding, and grows tenfold until it serves.
    for (int power = -14; inverse.size() == 0; ++power) {
      if (power > 0) fail("A covariance of the mixture overflows. Rescale X.");
      covariance.diagonal().array() +=
          std::pow(10.0, power) * covariance.diagonal().array().abs() + least;
      inverse = inverse_cholesky(covariance, context);
    }
    model.whiteners.middleRows(first, d) = inverse;
  }
  return regularized;
}

}  // namespace

CovarianceShape covariance_shape(CovarianceType type, Index k, Index d) {
  return {type == CovarianceType::full   ? k * d
          : type == CovarianceType::tied ? d
                                         : k,
          type == CovarianceType::spherical ? 1 : d};
}

Index covariance_row(const Mixture& model, Index c) {
  const CovarianceType type = model.covariance_type;
  return type == CovarianceType::full   ? c * model.means.cols()
         : type == CovarianceType::tied ? 0
                                        : c;
}

void require_mixture(const Mixture& model) {
  require_consistent(model);
  require_fitted(model.means.size() > 0);
}

Vector<double> log_constants(const Mixture& model) {
  const Index k = model.means.rows(), d = model.means.cols();
  Vector<double> constants(k);
  for (Index c = 0; c < k; ++c) {
    constants(c) = std::log(model.weights(c));
    for (Index j = 0, first = covariance_row(model, c); j < d; ++j) {
      const double scale = model.whiteners(first + (has_matrices(model.covariance_type) ? j : 0),
                                           std::min(j, model.whiteners.cols() - 1));
      constants(c) += std::log(scale / std::sqrt(2 * std::numbers::pi));
    }
  }
  return constants;
}

Responsibilities expectation(const Mixture& model) {
  const Index k = model.means.rows(), d = model.means.cols();
  return [&model, constants = log_constants(model), k, d](Index first, const Matrix<double>& rows,
                                                          Matrix<double>& shares,
                                                          Vector<double>& densities) {
    const Buffer<double> columns(d * kMixtureRows), gaps(d * kMixtureRows);
    for (Index j = 0; j < d; ++j) {
      double* column = &columns[j * kMixtureRows];
      for (Index i = 0; i < rows.rows(); ++i) column[i] = rows(i, j);
      std::fill(column + rows.rows(), column + kMixtureRows, 0);
    }
    shares.resize(k, kMixtureRows);
    for (Index c = 0; c < k; ++c)
      write_mahalanobis(model, c, columns.data(), gaps.data(), &shares(c, 0));
    double tops[kMixtureRows], totals[kMixtureRows];
    simd::active<simd::MixtureKernels>().softmax(shares.data(), constants.data(), k, kLeastLog,
                                                 tops, totals);
    densities.resize(rows.rows());
    for (Index i = 0; i < rows.rows(); ++i) {
      densities(i) = tops[i] + std::log(totals[i]);
      if (!std::isfinite(densities(i))) {
        fail("Row ", first + i,
             " of X is too far from every component to have a density. Rescale X, or raise "
             "reg_covar.");
      }
    }
  };
}

Loop mixture_parts(Index n, Index k, Index d, bool matrices) {
  const Index height = matrices ? d + 1 : 2;
  return loop_in_parts(n, k * (8 + d * height / 4), std::max<Index>(2, n / (16 * k * height)));
}

Matrix<double> weighted_moments(const BlockReader& x, const Responsibilities& responsibilities,
                                const Matrix<double>& origins, bool matrices,
                                const Context& context) {
  const Index k = origins.rows(), d = x.cols, height = matrices ? d + 1 : 2;
  const Index width = round_up(d + 1, simd::lanes<double>());
  const Loop loop = mixture_parts(x.rows, k, d, matrices);
  return sum_over_parts(
      loop, k * height + 1, width, context, [&](Chunk part, Matrix<double>& sums) {
        const Padded<double> gaps(kMixtureRows, d + 1);
        Matrix<double> shares;
        Vector<double> densities;
        for_each_step(part, kMixtureRows, [&](Index first, Index count) {
          const Matrix<double> rows = x.take(first, count);
          responsibilities(first, rows, shares, densities);
          sums(k * height, 0) += densities.sum();
          for (Index c = 0; c < k; ++c) {
            const Index used = simd::active<simd::MixtureKernels>().weighted_gaps(
                rows.data(), count, d, &origins(c, 0), &shares(c, 0), kLeastShare, gaps.row(0),
                width);
            for (Index u = 0; u < used && !matrices; ++u) {
              const double* __restrict gap = gaps.row(u);
              for (Index j = 0; j <= d; ++j) {
                sums(2 * c, j) += gap[j] * gap[j];
                sums(2 * c + 1, j) += gap[d] * gap[j];
              }
            }
            for_each_step(
                {0, matrices && used > 0 ? d + 1 : 0, 0}, 8, [&](Index j, Index rows_now) {
                  multiply_thin(gaps.whole(0, used).transpose().block(j, 0, rows_now, used),
                                gaps.whole(0, used).block(0, 0, used, std::min(width, j + 8)),
                                &sums(c * height + j, 0), width, Update::add);
                });
          }
          check_cancelled(context);
        });
      });
}

MixtureStep maximization(Index n_rows, const MixtureSums& sums_about, const Matrix<double>& origins,
                         CovarianceType type, double ridge, const Context& context) {
  const bool matrices = has_matrices(type);
  const Index k = origins.rows(), d = origins.cols(), height = matrices ? d + 1 : 2;
  const auto n = static_cast<double>(n_rows);
  const auto [rows, cols] = covariance_shape(type, k, d);
  MixtureStep step{{type, Vector<double>(k), origins, {}, {}, {}}};
  Mixture& model = step.model;
  for (int pass = 0, cancelled = 1; pass < 2 && cancelled > 0; ++pass) {
    const Matrix<double> sums = sums_about(model.means);
    step.bound = sums(k * height, 0) / n;
    step.collapsed = cancelled = 0;
    model.covariances.setZero(rows, cols);
    for (Index c = 0; c < k; ++c) {
      const Index top = c * height, first = covariance_row(model, c);
      // The floor keeps the mean of an empty component finite.
      const double count = std::max(sums(top + height - 1, d), 1e-15),
                   part = type == CovarianceType::tied ? count / n : 1;
      const Vector<double> move = sums.row(top + height - 1).head(d) / count;
      model.weights(c) = count / n;
      model.means.row(c) += move;
      bool is_point = true;
      for (Index a = 0; a < d; ++a) {
        const double square = sums(matrices ? top + a : top, a) / count,
                     variance = square - move(a) * move(a);
        // More than five of the sixteen digits have cancelled.
        cancelled |= square > 1e5 * (variance + ridge) ? 1 : 0;
        // The component has no variance but the ridge.
        is_point &= variance <= 1e-6 * ridge;
        if (!matrices)
          model.covariances(c, std::min(a, cols - 1)) += (std::max(variance, 0.0) + ridge) *
                                                         static_cast<double>(cols) /
                                                         static_cast<double>(d);
        for (Index b = 0; b <= a && matrices; ++b) {
          model.covariances(first + b, a) = model.covariances(first + a, b) +=
              part * (sums(top + a, b) / count - move(a) * move(b) + (a == b ? ridge : 0));
        }
      }
      const bool too_few = type == CovarianceType::full && count < static_cast<double>(d) + 0.5;
      // With a shared covariance, only a component that is all but empty has collapsed.
      step.collapsed += (type == CovarianceType::tied ? count < 1e-9 : is_point || too_few) ? 1 : 0;
    }
  }
  model.weights /= model.weights.sum();
  step.collapsed = std::max(step.collapsed, factor_covariances(model, context));
  return step;
}

}  // namespace lowdim::detail
