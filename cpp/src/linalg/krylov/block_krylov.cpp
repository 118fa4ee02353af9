#include "linalg/krylov/block_krylov.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/memory.hpp"
#include "core/message.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/krylov/krylov_basis.hpp"
#include "simd/dispatch.hpp"

namespace lowdim::detail {
namespace {

// A power of two that keeps the squares of x within range; 1 unless they would leave it.
double safe_scale(const Matrix<double>& x) {
  const double largest = x.cwiseAbs().maxCoeff();
  if (!std::isfinite(largest) || largest == 0 || (largest > 1e-60 && largest < 1e60)) return 1;
  return std::ldexp(1.0, std::min(1000, -std::ilogb(largest)));
}

}  // namespace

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

  KrylovBasis basis(locked, n, random, context);
  basis.append(random.coarse_matrix(width, n));
  // Row i holds the product with vector i, in terms of the basis.
  Matrix<double> products = Matrix<double>::Zero(most, most + width), images;
  Spectrum ritz;
  bool converged = false;
  double previous = INFINITY, scale = 1;
  while (basis.size() <= most) {
    const Index size = basis.size();
    require_memory(16 * static_cast<double>(width * n), "The Krylov basis",
                   "Ask for fewer values.");
    Matrix<double> block = op.apply(basis.last());
    if (size == width) scale = safe_scale(block);
    if (scale != 1) block *= scale;
    products.block(size - width, 0, width, size + width) = basis.append(std::move(block));

    ritz = dense_eigenpairs(products.topLeftCorner(size, size).selfadjointView<Eigen::Lower>(),
                            run.inverse ? size : run.count, context);
    if (run.inverse) {
      const Vector<double> sizes = ritz.values.cwiseAbs();
      const Index resolved = (sizes.array() >= kResolved * sizes.maxCoeff()).count();
      ritz = leading_pairs(ritz, std::min(run.count, resolved), sizes);
    }
    images = multiply<double>(ritz.vectors,
                              Operand<double>(products).block(0, 0, size, size + width), context);
    // The solves behind an inverse are not symmetric to rounding, and no iteration mends that.
    if (run.inverse) images.leftCols(size) = ritz.values.asDiagonal() * ritz.vectors;
    Matrix<double> residuals = images;
    residuals.leftCols(size) -= ritz.values.asDiagonal() * ritz.vectors;

    const double floor =
        run.rounding * std::max({scale * run.assumed_norm, std::abs(ritz.values(0)),
                                 products.topLeftCorner(size, size).cwiseAbs().maxCoeff()});
    double worst = 0;  // Among the residuals that miss the tolerance.
    for (Index i = 0; i < residuals.rows(); ++i) {
      const double residual = residuals.row(i).norm();
      if (residual > run.tolerance * std::abs(ritz.values(i))) worst = std::max(worst, residual);
    }
    // Just above the floor, a step is still worth taking for as long as the last one gained.
    converged = worst <= 20 * floor;
    if (worst <= floor || (converged && worst > previous / 4)) break;
    previous = worst;
  }
  // One more product with an inverse, which is known already, damps the errors along the far end of
  // the spectrum. They hardly show in its residual, but dominate that of the matrix.
  const bool purify = run.inverse && basis.size() <= room && ritz.values(0) != 0;
  if (purify) images.rowwise().normalize();
  return {{ritz.values / scale, basis.combine(purify ? images : ritz.vectors)}, converged};
}

}  // namespace lowdim::detail
