// Inference in a linear Gaussian model, for probabilistic PCA, factor analysis and PCA's scores.
//
// All work is done in the k latent dimensions, so the d x d covariance is never inverted. Whole
// rows share one linear map to their posterior means. A row with missing entries needs a k x k
// system of its own, and those of a batch are assembled by one matrix product.

#include "decomposition/latent/posterior.hpp"

#include <numbers>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/elimination.hpp"

namespace lowdim {
namespace detail {
namespace {

void require_gaussian(const LatentGaussian& model) {
  require_consistent(model);
  require_fitted(model.loadings.allFinite());
}

// The SVD of the loadings in units of the noise.
ThinSvd scaled_loadings_svd(const LatentGaussian& model, const Context& context) {
  require_gaussian(model);
  require_fitted((model.noise.array() > 0).all());
  if (model.loadings.rows() == 0) return {.left = {}, .values = {}, .right = model.loadings};
  return thin_svd(model.loadings * model.noise.cwiseSqrt().cwiseInverse().asDiagonal(), context);
}

void pack_lower(const Matrix<double>& square, double* packed) {
  for (Index a = 0; a < square.rows(); ++a) packed = std::copy_n(&square(a, 0), a + 1, packed);
}

}  // namespace

Posterior::Posterior(const LatentGaussian& model, bool gaps, const Context& context)
    : context_(context) {
  const ThinSvd svd = scaled_loadings_svd(model, context);
  const Index k = model.loadings.rows(), d = model.loadings.cols();
  scales_ = model.noise.cwiseSqrt().cwiseInverse();
  constants_ =
      model.noise.unaryExpr([](double noise) { return std::log(2 * std::numbers::pi * noise); });
  loadings_ = model.loadings * scales_.asDiagonal();
  Matrix<double> shrunk = svd.left;
  for (Index c = 0; c < k; ++c) {
    shrunk.row(c) /= 1 + svd.values(c) * svd.values(c);
    whole_log_determinant_ += std::log1p(svd.values(c) * svd.values(c));
  }
  whole_covariance_.resize(triangle_size(k));
  pack_lower(multiply<double>(transposed(shrunk), svd.left, context), whole_covariance_.data());
  shrunk = svd.values.asDiagonal() * shrunk;
  axes_ = multiply<double>(transposed(shrunk), svd.right, context);
  if (!gaps) return;
  pairs_ = allocate_matrix<double>(d, triangle_size(k), "Handling the missing values",
                                   "Lower n_components.");
  for (Index j = 0; j < d; ++j) {
    double* pair = &pairs_(j, 0);
    for (Index a = 0; a < k; ++a) {
      for (Index b = 0; b <= a; ++b) *pair++ = loadings_(a, j) * loadings_(b, j);
    }
  }
}

Matrix<double> Posterior::axes() const { return axes_ * scales_.asDiagonal(); }

LatentPosteriors Posterior::infer(const Matrix<double>& centred, bool with_covariances) const {
  const Index count = centred.rows(), k = loadings_.rows(), d = loadings_.cols();
  Matrix<double> rows(count, d), seen(count, d);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < d; ++j) {
      seen(i, j) = std::isnan(centred(i, j)) ? 0 : 1;
      rows(i, j) = std::isnan(centred(i, j)) ? 0 : centred(i, j) * scales_(j);
    }
  }
  LatentPosteriors posteriors{multiply<double>(rows, transposed(axes_), context_),
                              Vector<double>::Constant(count, whole_log_determinant_),
                              {}};
  if (with_covariances) posteriors.covariances = whole_covariance_.transpose().replicate(count, 1);
  if (pairs_.size() > 0 && seen.minCoeff() == 0) {
    const Matrix<double> packed = multiply<double>(seen, pairs_, context_);
    const Matrix<double> pulls = multiply<double>(rows, transposed(loadings_), context_);
    Matrix<double> system(k, k), half(1, k), covariance(k, k);
    for (Index i = 0; i < count; ++i) {
      if (seen.row(i).minCoeff() > 0) continue;
      for (Index a = 0, at = 0; a < k; ++a) {
        for (Index b = 0; b <= a; ++b) system(a, b) = system(b, a) = packed(i, at++);
        // The second term keeps the pivots positive where the first is lost to rounding.
        system(a, a) += 1 + 1e-15 * static_cast<double>(k) * system(a, a);
      }
      const Matrix<double> inverse = inverse_cholesky(system, context_);
      if (inverse.size() == 0) fail_to_narrow();
      posteriors.log_densities(i) = 0;
      for (Index a = 0; a < k; ++a) {
        half(0, a) = inverse.row(a).dot(pulls.row(i));
        posteriors.log_densities(i) -= 2 * std::log(inverse(a, a));
      }
      multiply_thin<double>(half, inverse, &posteriors.means(i, 0), k);
      if (!with_covariances) continue;
      multiply_thin<double>(transposed(inverse), inverse, covariance.data(), k);
      pack_lower(covariance, &posteriors.covariances(i, 0));
    }
  }
  // The quadratic form as a sum of squares, which cannot cancel.
  multiply_into<double>(posteriors.means, loadings_, rows.data(), d, Update::subtract);
  for (Index i = 0; i < count; ++i) {
    posteriors.log_densities(i) += rows.row(i).cwiseProduct(seen.row(i)).squaredNorm() +
                                   posteriors.means.row(i).squaredNorm() +
                                   seen.row(i).dot(constants_);
  }
  posteriors.log_densities /= -2;
  return posteriors;
}

template <Real T>
bool require_observed(const Samples<T>& x, Index d, const Context& context) {
  require_valid("X", x, x.is_sparse() ? Entries::finite : Entries::observed, context);
  require_columns("X", x.cols(), d, "feature");
  return std::ranges::any_of(stored_values(x, 0, x.rows()),
                             [](T value) { return std::isnan(value); });
}

template <Real T>
void for_each_posterior(const LatentGaussian& model, const Samples<T>& x, const Context& context,
                        const std::function<void(Index, const LatentPosteriors&)>& use) {
  require_gaussian(model);
  const Posterior posterior(model, require_observed(x, model.mean.size(), context), context);
  const BlockReader reader = block_reader(x, model.mean);
  parallel_for(context, {x.rows(), rows_in_cache(x.cols()), "inference"}, [&](Chunk rows) {
    use(rows.begin, posterior.infer(reader.take(rows.begin, rows.end - rows.begin)));
  });
}

}  // namespace detail

using namespace detail;

template <class T>
Vector<T> log_likelihood(const LatentGaussian& model, const Samples<T>& x, const Context& context) {
  Vector<T> result(std::max<Index>(0, x.rows()));
  for_each_posterior(model, x, context, [&](Index first, const LatentPosteriors& posteriors) {
    const Vector<double>& values = posteriors.log_densities;
    if (!narrow_into(values.data(), values.size(), &result(first))) fail_to_narrow();
  });
  return result;
}

template <class T>
Matrix<T> impute(const LatentGaussian& model, MatrixView<T> x, const Context& context) {
  Matrix<T> filled = to_dense<T>(x);
  for_each_posterior<T>(model, x, context, [&](Index first, const LatentPosteriors& posteriors) {
    const Matrix<double> expected = multiply<double>(posteriors.means, model.loadings, context);
    for (Index i = 0; i < expected.rows(); ++i) {
      for (Index j = 0; j < x.cols(); ++j) {
        const double value = model.mean(j) + expected(i, j);
        if (std::isnan(x(first + i, j)) && !narrow_into(&value, 1, &filled(first + i, j)))
          fail_to_narrow();
      }
    }
  });
  return filled;
}

Matrix<double> covariance(const LatentGaussian& model, const Context& context) {
  require_gaussian(model);
  Matrix<double> result = multiply<double>(transposed(model.loadings), model.loadings, context);
  result.diagonal() += model.noise;
  return result;
}

Matrix<double> precision(const LatentGaussian& model, const Context& context) {
  ThinSvd svd = scaled_loadings_svd(model, context);
  const bool complete = svd.right.rows() == svd.right.cols();
  for (Index c = 0; c < svd.values.size(); ++c) {
    svd.right.row(c) *= (complete ? 1 : svd.values(c)) / std::hypot(1.0, svd.values(c));
  }
  svd.right = svd.right * model.noise.cwiseSqrt().cwiseInverse().asDiagonal();
  Matrix<double> result = multiply<double>(transposed(svd.right), svd.right, context);
  if (complete) return result;
  result *= -1;
  result.diagonal() += model.noise.cwiseInverse();
  return result;
}

void detail::describe(LatentGaussian& model, Description& visit) {
  const Index k = model.loadings.rows(), d = model.loadings.cols();
  visit("mean", model.mean, {d});
  visit("loadings", model.loadings);
  visit("noise", model.noise, {d});
  visit.require(d > 0 && k <= d, "loadings");
}

LOWDIM_INSTANTIATE(detail::require_observed);
LOWDIM_INSTANTIATE(detail::for_each_posterior);
LOWDIM_INSTANTIATE(impute);
#define INSTANTIATE(T) \
  template Vector<T> log_likelihood(const LatentGaussian&, const Samples<T>&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
