// Kernel PCA (Schoelkopf, Smola and Mueller, 1998): the leading eigenvectors of the centred kernel
// matrix.
//
// Only one triangle of the kernel is computed, and the centring happens inside each product, so
// there is a single n x n array and no pass to centre it. With landmarks it is PCA of the Nystrom
// features instead. Either way the model is a linear map of a row's kernel values, with an offset.

#include "lowdim/decomposition/kernel_pca.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "decomposition/kernel/kernel_fits.hpp"
#include "decomposition/kernel/preimage.hpp"
#include "kernels/description_parts.hpp"
#include "kernels/whitening.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/positive.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/operators/operators.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {
namespace {

using namespace detail;

template <Real T>
KernelPcaRequest check_request(Index n, const KernelPcaOptions& options) {
  require_components(std::min(n, options.n_components.value_or(n)), n, 0);
  require_not_negative("alpha", options.alpha);
  if (options.n_landmarks) {
    require_in_range("n_landmarks", *options.n_landmarks,
                     std::min(n, options.n_components.value_or(0) + 1), PTRDIFF_MAX);
  }
  Vector<double> weights = Vector<double>::Ones(n);
  if (!options.weights.empty()) {
    weights = Vector<double>::Map(options.weights.data(), std::ssize(options.weights));
    if (weights.size() != n || !std::isfinite(weights.sum()) || !(weights.minCoeff() > 0)) {
      fail("weights must hold a positive, finite number for each of the ", n, " rows of X.");
    }
  }
  return {std::min(n, options.n_components.value_or(n)),
          options.n_components && !options.remove_zero_eig, weights.cwiseSqrt(),
          weights / weights.sum(), resolve_options<T>(options.solver)};
}

// Counts the positive values, zeroes those within rounding, and drops the rest if that is asked.
template <Real T>
Index clean_eigenvalues(Vector<double>& values, double noise, const KernelPcaRequest& request,
                        const Context& context) {
  constexpr std::string_view kCause = "The kernel is not positive semidefinite";
  const double floor = std::max(noise, kNegligible<T> * values.cwiseAbs().maxCoeff());
  const Index positive =
      count_positive<T>(values, kCause, request.keeps_zeros ? context : Context(), noise);
  values = (values.array().abs() > floor).select(values, 0);
  if (request.keeps_zeros) return positive;
  // A hundredfold margin, so that rounding never raises the warning.
  if (values.minCoeff() < -100 * floor) {
    warn(context, WarningKind::non_positive_eigenvalue, kCause, ": it has the negative eigenvalue ",
         values.minCoeff(),
         ". Its negative part is left out, so the result fits it only in part. The kernel 'rbf' "
         "has no such part.");
  }
  values.conservativeResize(positive);
  return positive;
}

template <Real T>
KernelComponents exact_components(const Samples<T>& kernel, const KernelPcaRequest& request,
                                  const Context& context) {
  const Index n = kernel.rows();
  const auto& [count, keeps_zeros, roots, shares, solver] = request;
  const LinearOperator plain = kernel.is_sparse()
                                   ? sparse_operator(kernel.sparse(), context)
                                   : symmetric_operator(kernel.dense(), Entry::plain, context);
  const auto to_dual = [&request](MatrixView<double> u) {
    Matrix<double> dual = u.eigen() * request.roots.asDiagonal();
    for (auto row : dual.rowwise()) row -= row.sum() * request.shares.transpose();
    return dual;
  };
  const auto apply = [&](MatrixView<double> u) -> Matrix<double> {
    Matrix<double> y = plain.apply(to_dual(u));
    for (auto row : y.rowwise()) row.array() -= row.dot(request.shares);
    return y * request.roots.asDiagonal();
  };
  // The last row is whole, and stands for the size of the entries before centring.
  Vector<double> last = Vector<double>::Zero(n);
  for_each_entry(kernel, n - 1, [&](Index j, double value) { last(j) = value; });
  const Vector<double> weighted = last.cwiseProduct(roots.cwiseAbs2());
  const OperatorKind kind = kernel.is_sparse() ? OperatorKind::plain : OperatorKind::dense;
  auto [values, vectors] =
      largest_eigenpairs({{n, n, apply}, kind, weighted.lpNorm<1>()}, count, solver, context);

  // The rounding of the entries in T, and about ten roundings of the products in double.
  const double noise = 2 * double{std::numeric_limits<T>::epsilon()} * weighted.stableNorm() +
                       2e-15 * weighted.lpNorm<1>();
  const Index positive = clean_eigenvalues<T>(values, noise, request, context);
  KernelComponents result{values, Matrix<double>::Zero(values.size(), n), {}, {}};
  result.weights = result.columns;
  const Matrix<double> dual = to_dual(MatrixView<double>(vectors).slice(0, positive));
  for (Index c = 0; c < positive; ++c) {
    const double root = std::sqrt(values(c));
    result.weights.row(c) = dual.row(c) / root;
    result.columns.row(c) = root * dual.row(c).cwiseQuotient(roots.cwiseAbs2().transpose());
  }
  // The offset is whatever returns a fitted point to its place, which saves a pass for the means.
  result.offset = result.columns.col(n - 1);
  for (Index c = 0; c < positive; ++c) result.offset(c) -= result.weights.row(c).dot(last);
  return result;
}

template <Real T>
FeatureAxes feature_axes(const Samples<T>& x, const KernelReferences<T>& references,
                         const Matrix<T>& whiten, Index count, const KernelPcaRequest& request,
                         const Context& context) {
  const Index rank = whiten.rows();
  const Matrix<T> features = KernelRows<T>(references, Origin::mean, context).times(x, whiten);
  const Vector<double> mean = dense_operator<T>(features, {}, context)
                                  .apply_transposed({request.shares.data(), 1, x.rows()})
                                  .transpose();
  const LinearOperator centred = dense_operator<T>(features, mean, context);
  const auto roots = request.roots.asDiagonal();
  const LinearOperator weighted{
      x.rows(), rank,
      [&](MatrixView<double> v) -> Matrix<double> { return centred.apply(v) * roots; },
      [&](MatrixView<double> u) {
        return centred.apply_transposed(Matrix<double>(u.eigen() * roots));
      }};
  const ThinSvd svd = singular_triplets(
      weighted, count, suited_to_dense({.solver = request.solver}, x.rows(), rank, count), context);
  return {mean, svd.values.cwiseAbs2(), svd.right, centred.apply(svd.right)};
}

// Principal components of the Nystrom features. Only a precomputed x is read.
template <Real T>
KernelComponents landmark_components(const Samples<T>& x, const KernelReferences<T>& references,
                                     const FeatureAxesSource<T>& axes_of,
                                     const KernelPcaRequest& request, const Context& context) {
  const Matrix<double> whiten = whitening(
      significant_pairs<T>(landmark_block(x, references, Origin::mean, context), context));
  const Index n = request.roots.size(), rank = whiten.rows(), count = std::min(request.count, rank);
  KernelComponents result{
      Vector<double>::Zero(request.keeps_zeros ? request.count : std::max<Index>(1, count)),
      {},
      {},
      {}};
  FeatureAxes found{{}, {}, {}, Matrix<double>(0, n)};
  if (rank > 0) found = axes_of(references, whiten.cast<T>(), count, request);
  result.values.head(count) = found.squares;
  // The squares that rounding leaves of constant features, with a hundredfold margin.
  const double noise = std::pow(100 * double{std::numeric_limits<T>::epsilon()}, 2) *
                       request.roots.squaredNorm() * found.mean.squaredNorm();
  const Index positive = clean_eigenvalues<T>(result.values, noise, request, context);
  Matrix<double> kept = Matrix<double>::Zero(result.values.size(), rank);
  kept.topRows(positive) = found.axes.topRows(positive);
  result.columns = std::move(found.columns);
  result.columns.conservativeResize(kept.rows(), n);
  result.columns.bottomRows(kept.rows() - positive).setZero();
  result.weights = multiply<double>(kept, whiten, context);
  result.offset.resize(kept.rows());
  for (Index c = 0; c < kept.rows(); ++c) result.offset(c) = -kept.row(c).dot(found.mean);
  return result;
}

}  // namespace

template <Real T>
KernelPcaModel<T> detail::fit_kernel_pca(const LandmarkSource<T>& source,
                                         const FeatureAxesSource<T>& axes_of,
                                         const KernelPcaOptions& options, const Context& context) {
  const Index n = source.rows;
  const KernelPcaRequest request = check_request<T>(n, options);
  if (options.fit_inverse_transform && source.precomputed) {
    fail("fit_inverse_transform needs the rows themselves, not a precomputed kernel.");
  }
  const Index m = std::min(n, options.n_landmarks.value_or(n));
  KernelPcaModel<T> model;
  model.references =
      source.references(m < n ? draw_landmarks(source, m, options.sampling, options.seed, context)
                              : std::vector<Index>());
  const Samples<T>& x = source.at_hand(model.references);
  keep_components(
      m < n ? landmark_components<T>(x, model.references, axes_of, request, context)
            : exact_components(whole_kernel(x, model.references, context), request, context),
      model);
  if (options.fit_inverse_transform) {
    model.dual_coefficients = fit_preimage(model, x, request.shares, options.alpha, context);
  }
  const Kernel& used = model.references.kernel;
  const bool local = used.kind == KernelKind::gaussian || used.kind == KernelKind::laplacian;
  // Two equal classes may each shrink to a point, which is half of the pairs.
  if (!warn_if_kernel_misfits(x, model.references.rows, used, context,
                              options.n_landmarks ? kLeastAffinity : kLeastKernelValue) &&
      local && model.embedding.cols() > 1) {
    warn_if_collapsed<T>(
        model.embedding,
        "The kernel is probably too narrow for the units of X. Lower gamma, or standardise X.",
        context, /*share=*/0.6);
  }
  return model;
}

template <class T>
KernelPcaModel<T> kernel_pca(const Samples<T>& x, const KernelPcaOptions& options,
                             const Context& context) {
  require_kernel_input(x, options.kernel, context);
  const auto axes_of = [&](const auto&... asked) { return feature_axes(x, asked..., context); };
  return fit_kernel_pca<T>(landmark_source(x, options.kernel), axes_of, options, context);
}

template <class T>
Matrix<T> transform(const KernelPcaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  require_consistent(model);
  const KernelRows<T> kernel(model.references, Origin::mean, context);
  const Index dims = model.weights.rows();
  Matrix<double> places(x.rows(), dims);
  kernel.for_each_block(x, [&](Index first, MatrixView<T> block) {
    if (dims == 0) return;
    places.middleRows(first, block.rows()) =
        (dense_operator(block, {}, context).apply(model.weights).colwise() + model.offset)
            .transpose();
  });
  return finite_coordinates<T>(places);
}

void detail::describe(KernelPcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.kernel, visit);
  visit("remove_zero_eig", options.remove_zero_eig);
  visit("fit_inverse_transform", options.fit_inverse_transform);
  visit("alpha", options.alpha);
  visit("n_landmarks", options.n_landmarks);
  visit("sampling", options.sampling, kSamplingWords);
  visit("weights", options.weights);
  visit("seed", options.seed);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(KernelPcaModel<T>& model, Description& visit) {
  const Index k = model.weights.rows(), m = model.weights.cols(), d = model.references.columns;
  const Index n = model.references.landmarks.empty() ? m : model.embedding.rows();
  describe_references(model.references, m, n, visit);
  visit.report("embedding", model.embedding, {n, k});
  visit.report("eigenvalues", model.eigenvalues, {k});
  visit("weights", model.weights);
  visit("offset", model.offset, {k});
  visit("dual_coefficients", model.dual_coefficients, Shape{m, d}.or_empty());
  return summary<T>("KernelPcaModel", "KernelPCA KernelSupervisedPCA", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(KernelPcaModel);
LOWDIM_INSTANTIATE(detail::fit_kernel_pca);
LOWDIM_INSTANTIATE(kernel_pca);
LOWDIM_INSTANTIATE_TRANSFORM(KernelPcaModel);

}  // namespace lowdim
