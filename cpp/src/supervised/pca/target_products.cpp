#include "supervised/pca/target_products.hpp"

#include <cmath>

#include "core/instantiate.hpp"
#include "kernels/kernel_rows.hpp"
#include "kernels/target_kernels.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "statistics/class_moments.hpp"

namespace lowdim::detail {
namespace {

// The root of Xc' B Xc, with B in strips.
Matrix<double> root_of_target_scatter(const Table& table, const KernelReferences<double>& targets,
                                      const Context& context) {
  require_memory(24 * static_cast<double>(table.rows) * static_cast<double>(table.cols),
                 "The products with the kernel on y", "Use target_kernel='linear'.");
  const Matrix<double> columns = table.take(0, table.rows).transpose();
  const Matrix<double> smoothed =
      KernelRows<double>(targets, Origin::zero, context).times(targets.rows, columns);
  const Spectrum pairs =
      dense_eigenpairs(multiply<double>(columns, smoothed, context), table.cols, context);
  return pairs.values.cwiseMax(0).cwiseSqrt().asDiagonal() * pairs.vectors;
}

Matrix<double> products_with_values(const Table& table, const Targets& y,
                                    const TargetKernel& kernel, const Context& context) {
  // A factor of rank r takes n r^2 slow operations, and B itself n^2 p fast ones. The ratio of 40
  // between them, and the 20 for an exponential, are rules of thumb.
  const double balance = std::sqrt(static_cast<double>(table.rows * (table.cols + 20)) / 40);
  const Index most = std::max<Index>(128, std::lround(balance));
  const Matrix<double> factor =
      target_factor(y, kernel, context, table.cols < table.rows ? most : table.rows);
  if (factor.size() > 0) return table.op.apply_transposed(factor);
  return root_of_target_scatter(table, target_references(y, kernel, context), context);
}

}  // namespace

template <Real T>
Matrix<double> target_products(const Samples<T>& x, const Table& table, const Targets& y,
                               const TargetKernel& kernel, const Context& context,
                               const Vector<double>& factors) {
  const bool scaled = factors.size() > 0;
  if (!y.has_classes()) {
    return products_with_values(scaled ? with_scaled_columns(table, factors) : table, y, kernel,
                                context);
  }
  require_target_kernel(y, kernel);
  const ClassMoments moments =
      class_moments(x, y.classes(), std::ranges::max(y.classes()) + 1, context);
  Matrix<double> sums = moments.centred_means();
  for (Index c = 0; c < sums.rows(); ++c) sums.row(c) *= static_cast<double>(moments.counts[c]);
  if (scaled) sums *= factors.asDiagonal();
  return sums;
}

LOWDIM_INSTANTIATE(target_products);

}  // namespace lowdim::detail
