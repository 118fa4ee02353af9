#include "kernels/target_kernels.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "kernels/kernel_rows.hpp"
#include "kernels/median_width.hpp"
#include "kernels/pivoted_cholesky.hpp"

namespace lowdim::detail {
namespace {

Matrix<double> standardized_targets(MatrixView<double> values) {
  Matrix<double> rows = values.eigen();
  for (Index j = 0; j < rows.cols(); ++j) {
    // Measured from one of its entries, a constant column is exactly zero.
    Vector<double> column = rows.col(j).array() - rows(0, j);
    column.array() -= column.mean();
    const double spread = column.stableNorm() / std::sqrt(static_cast<double>(rows.rows()));
    require_squarable(spread);
    rows.col(j) = column / (spread > 0 ? spread : 1);
  }
  return rows;
}

// Pivots on the largest residual of a kernel whose diagonal is 1, until all are within the rounding
// of a few hundred steps.
Matrix<double> pivoted_factor(const KernelRows<double>& kernel, Index most_rows,
                              const Context& context) {
  const Index n = kernel.size();
  Vector<double> left = Vector<double>::Ones(n);
  Matrix<double> factor(0, n);
  Index rank = 0;
  for (Index pick = 0; left.maxCoeff(&pick) > 1e-13; ++rank) {
    if (rank == most_rows) return {};
    if (rank == factor.rows()) {
      const Index room = std::min(n, 2 * rank + 8);
      require_memory(8 * static_cast<double>(room) * static_cast<double>(n),
                     "The factor of the kernel on y", "Use target_kernel='linear'.");
      factor.conservativeResize(room, n);
    }
    kernel.row(pick, &factor(rank, 0));
    pivoted_cholesky_step(factor, rank, pick, left, context);
  }
  factor.conservativeResize(rank, n);
  return factor;
}

}  // namespace

void require_target_kernel(const Targets& y, const TargetKernel& kernel) {
  using enum TargetKernelKind;
  if (kernel.gamma) require_not_negative("target_gamma", *kernel.gamma);
  if (kernel.gamma == 0)
    fail("target_gamma cannot be 0: that ignores y. Leave it out, or give a positive value.");
  if (kernel.kind == identity)
    fail("target_kernel cannot be the identity here: it ignores y. Leave it at 'auto'.");
  if (y.has_classes() && kernel.kind != automatic && kernel.kind != delta) {
    fail("target_kernel must be 'delta' for classes. Any other needs real values in y.");
  }
}

KernelReferences<double> target_references(const Targets& y, const TargetKernel& kernel,
                                           const Context& context) {
  using enum TargetKernelKind;
  require_target_kernel(y, kernel);
  if (y.has_classes()) {
    Matrix<double> numbers(y.rows(), 1);
    std::ranges::copy(y.classes(), numbers.data());
    return {{KernelKind::delta}, adopt<double>(std::move(numbers)), {}, 1};
  }
  const Samples<double> values = y.values();
  if (kernel.kind == delta) return kernel_references(values, {KernelKind::delta}, {});
  if (kernel.kind == linear) {
    return kernel_references(adopt<double>(standardized_targets(y.values())), {KernelKind::linear},
                             {});
  }
  return kernel_references(
      values, with_median_width({KernelKind::gaussian, kernel.gamma}, values, context), {});
}

Matrix<double> target_factor(const Targets& y, const TargetKernel& kernel, const Context& context,
                             Index most_rows) {
  const KernelReferences<double> references = target_references(y, kernel, context);
  Matrix<double> factor;
  if (y.has_classes()) {
    factor = allocate_matrix<double>(std::ranges::max(y.classes()) + 1, y.rows(),
                                     "The indicators of the classes", "Use fewer classes.");
    factor.setZero();
    for (Index i = 0; i < y.rows(); ++i) factor(y.classes()[i], i) = 1;
  } else if (references.kernel.kind == KernelKind::linear) {
    factor = references.rows.dense().eigen().transpose();
  } else {
    factor =
        pivoted_factor(KernelRows<double>(references, Origin::zero, context), most_rows, context);
  }
  for (auto row : factor.rowwise()) row.array() -= row.mean();
  return factor;
}

void describe(TargetKernel& kernel, Description& visit) {
  visit("target_kernel", kernel.kind, "auto delta linear gaussian identity");
  visit("target_gamma", kernel.gamma);
}

}  // namespace lowdim::detail
