#include "lowdim/kernels/kernel_matrix.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "kernels/description_parts.hpp"
#include "kernels/kernel_rows.hpp"

namespace lowdim {
namespace detail {

Kernel resolve_kernel(Kernel kernel, Index columns) {
  if (columns < 1) fail("The model is not fitted, or X has no columns.");
  const double gamma =
      kernel.gamma.value_or(kernel.kind == KernelKind::chi2 ? 1 : 1 / static_cast<double>(columns));
  if (bool{kernel.function} != (kernel.kind == KernelKind::function)) {
    fail(
        "A kernel's function goes with the kind 'function', which needs one. Set both or neither.");
  }
  require_not_negative("gamma", gamma);
  require_not_negative("degree", kernel.degree);
  if (!std::isfinite(kernel.coef0)) fail("coef0 must be finite, but is ", kernel.coef0, ".");
  kernel.gamma = gamma;
  return kernel;
}

template <Real T>
double require_kernel_input(const Samples<T>& x, const Kernel& kernel, const Context& context) {
  const double largest = require_valid("X", x, Entries::finite, context);
  resolve_kernel(kernel, x.cols());
  if (kernel.kind == KernelKind::precomputed) {
    require_symmetric("X (a precomputed kernel)", x, largest, context);
  }
  return largest;
}

template <Real T>
KernelReferences<T> kernel_references(const Samples<T>& x, const Kernel& kernel,
                                      std::vector<Index> landmarks) {
  Samples<T> rows;
  if (kernel.kind != KernelKind::precomputed) {
    rows = landmarks.empty() ? retain(x) : select_rows(x, landmarks);
  }
  return {resolve_kernel(kernel, x.cols()), std::move(rows), std::move(landmarks), x.cols()};
}

}  // namespace detail

template <class T>
Matrix<T> kernel_matrix(const Samples<T>& x, const Kernel& kernel, const Context& context) {
  using namespace detail;
  require_kernel_input(x, kernel, context);
  if (kernel.kind == KernelKind::precomputed) return to_dense(x);
  const KernelReferences<T> references{kernel, x, {}, x.cols()};
  return KernelRows<T>(references, Origin::zero, context).symmetric("Use fewer rows.");
}

template <class T>
Matrix<T> kernel_matrix(const Samples<T>& x, const Samples<T>& y, const Kernel& kernel,
                        const Context& context) {
  using namespace detail;
  require_valid("Y", y, Entries::finite, context);
  const Index columns = kernel.kind == KernelKind::precomputed ? y.rows() : y.cols();
  const KernelReferences<T> references{kernel, y, {}, columns};
  return KernelRows<T>(references, Origin::zero, context).matrix(x);
}

void detail::describe(Kernel& kernel, Description& visit) {
  visit("kernel", kernel.kind, kKernelWords);
  visit("gamma", kernel.gamma);
  visit("degree", kernel.degree);
  visit("coef0", kernel.coef0);
  visit("kernel_function", kernel.function);
}

LOWDIM_INSTANTIATE(detail::require_kernel_input);
LOWDIM_INSTANTIATE(detail::kernel_references);
#define INSTANTIATE(T)                                                                  \
  template Matrix<T> kernel_matrix(const Samples<T>&, const Kernel&, const Context&);   \
  template Matrix<T> kernel_matrix(const Samples<T>&, const Samples<T>&, const Kernel&, \
                                   const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
