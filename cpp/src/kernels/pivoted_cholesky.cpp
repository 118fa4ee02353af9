#include "kernels/pivoted_cholesky.hpp"

#include <cmath>

#include "linalg/dense/panel_product.simd.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

void pivoted_cholesky_step(Matrix<double>& factor, Index rank, Index pivot,
                           Vector<double>& residuals, const Context& context) {
  const Index n = factor.cols();
  const double root = std::sqrt(residuals(pivot));
  parallel_for(context, {n, 2048}, [&](Chunk cols) {
    const Index count = cols.end - cols.begin;
    auto row = Vector<double>::Map(&factor(rank, cols.begin), count);
    simd::active<simd::PanelKernels<double>>().panel_product(
        {count, 1, rank, &factor(0, cols.begin), n, &factor(0, pivot), 0, n, row.data(), n, false});
    row /= root;
    residuals.segment(cols.begin, count) -= row.cwiseAbs2();
  });
  residuals(pivot) = 0;
}

}  // namespace lowdim::detail
