// Supervised PCA in the feature space of a kernel K (Barshan and others, 2011).
//
// The published form is a generalised eigenproblem with K on both sides, which fails where K is
// singular. With H the centring and F'F the centred kernel on y, the same components come from the
// symmetric matrix G'K G for G = [H, F'], which needs no factor of K. With landmarks it is linear
// supervised PCA of the Nystrom features.

#include "lowdim/supervised/kernel_supervised_pca.hpp"

#include <cmath>
#include <limits>

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/target_checks.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/kernel/kernel_fits.hpp"
#include "kernels/description_parts.hpp"
#include "kernels/median_width.hpp"
#include "kernels/target_kernels.hpp"
#include "kernels/whitening.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/positive.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/supervised/supervised_pca.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/projection.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Zeroes the values within rounding, and counts the positive ones.
Index clean_supervised_eigenvalues(Vector<double>& values, double noise, const Context& context) {
  const double floor = std::max(noise, kNegligible<double> * values.cwiseAbs().maxCoeff());
  const Index positive =
      count_positive<double>(values, "The kernel is not positive semidefinite", context, noise);
  values = (values.array().abs() > floor).select(values, 0);
  return positive;
}

// G = [root H, F'] has G G' = H B H. Of a dense K it reads the lower triangle only.
template <Real T>
KernelComponents exact_duals(const Samples<T>& kernel, const Matrix<double>& factor, double weight,
                             Index k, EigenMethod method, const Context& context) {
  const Index n = kernel.rows(), rank = factor.rows();
  const double root = std::sqrt(weight);
  const LinearOperator plain = kernel.is_sparse()
                                   ? sparse_operator(kernel.sparse(), context)
                                   : symmetric_operator(kernel.dense(), Entry::plain, context);
  const auto centred = [](Matrix<double> rows) {
    for (auto row : rows.rowwise()) row.array() -= row.mean();
    return rows;
  };
  const auto to_dual = [&](MatrixView<double> u) {
    Matrix<double> dual = root * u.eigen().leftCols(n);
    if (rank > 0) dual += multiply(Operand(u).block(0, n, u.rows(), rank), {factor}, context);
    return centred(std::move(dual));
  };
  const auto apply = [&](MatrixView<double> u) {
    const Matrix<double> z = centred(plain.apply(to_dual(u)));
    Matrix<double> image(u.rows(), n + rank);
    image.leftCols(n) = root * z;
    if (rank > 0) image.rightCols(rank) = multiply<double>(z, transposed(factor), context);
    return image;
  };
  // The last row is whole, and stands for the size of the entries before centring.
  Vector<double> last = Vector<double>::Zero(n);
  for_each_entry(kernel, n - 1, [&](Index j, double value) { last(j) = value; });
  const double gain = weight + (rank > 0 ? factor.rowwise().squaredNorm().maxCoeff() : 0);
  const double norm = gain * last.lpNorm<1>();
  require_squarable(std::sqrt(norm));
  const OperatorKind kind = kernel.is_sparse() ? OperatorKind::plain : OperatorKind::dense;
  auto [values, vectors] = largest_eigenpairs({{n + rank, n + rank, apply}, kind, norm}, k,
                                              resolve_options<double>({method}), context);

  // The rounding of the entries in T, and about ten roundings of the products in double.
  const double noise =
      2 * double{std::numeric_limits<T>::epsilon()} * gain * last.stableNorm() + 2e-15 * norm;
  const Index positive = clean_supervised_eigenvalues(values, noise, context);
  Matrix<double> weights = to_dual(vectors);
  for (Index c = 0; c < k; ++c) weights.row(c) *= c < positive ? 1 / std::sqrt(values(c)) : 0;
  const Matrix<double> products = plain.apply(weights);
  return {values, centred(products), weights, -products.rowwise().mean()};
}

// Supervised PCA of the Nystrom features.
template <Real T>
KernelComponents landmark_duals(const Samples<T>& x, const Targets& y,
                                const KernelReferences<T>& references,
                                const KernelSupervisedPcaOptions& options, const Context& context) {
  const Index n = x.rows(), k = options.n_components;
  const Matrix<double> whiten = whitening(
      significant_pairs<T>(landmark_block(x, references, Origin::mean, context), context));
  KernelComponents duals{Vector<double>::Zero(k), Matrix<double>::Zero(k, n),
                         Matrix<double>::Zero(k, whiten.cols()), Vector<double>::Zero(k)};
  if (whiten.rows() == 0) {
    clean_supervised_eigenvalues(duals.values, 0, context);
    return duals;
  }
  const Matrix<T> features =
      KernelRows<T>(references, Origin::mean, context).times(x, whiten.cast<T>());
  const SupervisedPcaModel<T> linear =
      supervised_pca<T>(features, y,
                        {std::min(k, whiten.rows()), options.target_kernel, options.identity_weight,
                         SupervisedPcaSolver::automatic, options.eigen_solver},
                        silenced(context));
  duals.values.head(linear.eigenvalues.size()) = linear.eigenvalues;
  const auto size = static_cast<double>(n);
  // The squares that rounding leaves of constant features, with a hundredfold margin.
  const double noise = std::pow(100 * double{std::numeric_limits<T>::epsilon()}, 2) * size *
                       (size + options.identity_weight) * linear.mean.squaredNorm();
  const Index positive = clean_supervised_eigenvalues(duals.values, noise, context);
  if (positive == 0) return duals;
  const Matrix<double> axes = linear.components.topRows(positive);
  duals.columns.topRows(positive) =
      projected_columns<T>(features, linear.mean, axes, Precision::full, context);
  duals.weights.topRows(positive) = multiply<double>(axes, whiten, context);
  for (Index c = 0; c < positive; ++c) duals.offset(c) = -axes.row(c).dot(linear.mean);
  return duals;
}

}  // namespace

template <class T>
KernelPcaModel<T> kernel_supervised_pca(const Samples<T>& x, const Targets& y,
                                        const KernelSupervisedPcaOptions& options,
                                        const Context& context) {
  require_kernel_input(x, options.kernel, context);
  const Index n = x.rows(), k = options.n_components;
  require_targets(y, n, context);
  require_components(k, n, 0);
  require_not_negative("identity_weight", options.identity_weight);
  const bool identity = options.target_kernel.kind == TargetKernelKind::identity;
  if (!identity) require_target_kernel(y, options.target_kernel);
  const Index m = std::min(n, options.n_landmarks.value_or(n));
  require_in_range("n_landmarks", m, std::min(n, k + 1), n);

  const Kernel kernel = with_median_width(options.kernel, x, context);
  KernelPcaModel<T> model;
  model.references = kernel_references(
      x, kernel,
      m < n ? draw_landmarks(landmark_source(x, kernel), m, options.sampling, options.seed, context)
            : std::vector<Index>());
  if (m < n) {
    keep_components(landmark_duals(x, y, model.references, options, context), model);
  } else {
    const Samples<T> values = whole_kernel(x, model.references, context);
    const Matrix<double> factor =
        identity ? Matrix<double>() : target_factor(y, options.target_kernel, context);
    const double weight = identity ? 1 : options.identity_weight;
    keep_components(exact_duals(values, factor, weight, k, options.eigen_solver, context), model);
  }
  warn_if_kernel_misfits(x, model.references.rows, model.references.kernel, context);
  return model;
}

void detail::describe(KernelSupervisedPcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.kernel, visit);
  describe(options.target_kernel, visit);
  visit("identity_weight", options.identity_weight);
  visit("n_landmarks", options.n_landmarks);
  visit("sampling", options.sampling, kSamplingWords);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

LOWDIM_INSTANTIATE(kernel_supervised_pca);

}  // namespace lowdim
