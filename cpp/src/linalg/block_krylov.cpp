#include "linalg/block_krylov.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/memory.hpp"
#include "core/message.hpp"
#include "linalg/basis.hpp"
#include "linalg/product.hpp"
#include "simd/kernels.hpp"

namespace lowdim::detail {

Spectrum leading_pairs(const Spectrum& pairs, Index k, const Vector<double>& keys) {
  std::vector<Index> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](Index a, Index b) { return keys(a) > keys(b); });
  order.resize(std::min(k, keys.size()));
  return {pairs.values(order), pairs.vectors(order, Eigen::all)};
}

BlockResult run_block_krylov(const LinearOperator& op, MatrixView<double> locked,
                             const BlockRun& run, Random& random, const Context& context) {
  constexpr Index kMostSteps = 24;
  const Index n = op.rows, room = n - locked.rows();
  const Index width = std::min(room, round_up(run.count + 3, simd::kBlock));
  const Index most = std::min({room, kMostSteps * width, std::max(4 * width, n / 4)});

  Matrix<double> basis = locked.eigen();  // The locked rows, then the Krylov space.
  Matrix<double> images(0, n), projected(0, 0), block = random.matrix(width, n);
  BlockResult result;
  double previous = INFINITY;
  while (images.rows() + width <= most) {
    orthonormalize(basis, block, random, context);
    append_rows(basis, block);
    block = op.apply(block);
    if (!block.allFinite()) fail("A product with the matrix overflowed. Scale it down.");
    append_rows(images, block);

    const Index size = images.rows();
    const MatrixView<double> space = MatrixView<double>(basis).slice(locked.rows(), basis.rows());
    projected.conservativeResize(size, size);
    projected.bottomRows(width) = multiply<double>(block, transposed(space), context);
    projected = Matrix<double>(projected.selfadjointView<Eigen::Lower>());
    Spectrum ritz = dense_eigenpairs(projected, run.by_magnitude ? size : run.count, context);
    if (run.by_magnitude) ritz = leading_pairs(ritz, run.count, ritz.values.cwiseAbs());

    result.pairs = {ritz.values, multiply<double>(ritz.vectors, space, context)};
    const Matrix<double> residuals = multiply<double>(ritz.vectors, images, context) -
                                     ritz.values.asDiagonal() * result.pairs.vectors;
    const double floor = run.rounding * std::max({run.assumed_norm, std::abs(ritz.values(0)),
                                                  projected.cwiseAbs().maxCoeff()});
    double worst = 0;  // Among the residuals that miss the tolerance.
    for (Index i = 0; i < run.count; ++i) {
      const double residual = residuals.row(i).stableNorm();
      if (residual > run.tolerance * std::abs(ritz.values(i))) worst = std::max(worst, residual);
    }
    // Just above the floor, a step is still worth taking for as long as the last one gained.
    result.converged = worst <= 20 * floor;
    if (worst <= floor || (result.converged && worst > previous / 4)) break;
    previous = worst;
  }
  return result;
}

}  // namespace lowdim::detail
