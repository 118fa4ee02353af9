#include "linalg/krylov/block_lanczos.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/inner_products.simd.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/krylov/krylov_basis.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

using simd::kBlock;

// The largest residual among the first k pairs, over what is allowed. `coupling` is the part of the
// last block's product that leaves the basis.
double worst_miss(const Spectrum& ritz, Index k, const Matrix<double>& coupling, double tolerance,
                  const Context& context) {
  const Matrix<double> residuals = multiply<double>(
      Operand<double>(ritz.vectors).block(0, ritz.vectors.cols() - kBlock, k, kBlock), coupling,
      context);
  const double top = std::max(ritz.values(0), 1e-300);
  double worst = 0;
  for (Index i = 0; i < k; ++i) {
    const double share = std::max(ritz.values(i) / top, 1e-7);
    const double allowed = top * std::max(tolerance * share, 1e-14 * std::sqrt(share));
    worst = std::max(worst, residuals.row(i).norm() / allowed);
  }
  return worst;
}

bool can_vouch_for(const Vector<double>& values, Index k, double tolerance) {
  for (Index i = 0; i + kBlock < k; ++i) {
    const double blur = 100 * tolerance * values(i) + 1e-12 * values(0);
    if (values(i) - values(i + kBlock - 1) <= blur) return false;
  }
  return values(k - 1) > 1e-7 * values(0);
}

}  // namespace

Spectrum run_block_lanczos(const LinearOperator& op, Index k, const EigenOptions& options,
                           const Context& context) {
  const Index n = op.rows, most = std::min(3 * k + 160, n - 2 * kBlock) / kBlock * kBlock;
  const Index kept = round_up(k + (most - k) / 4, kBlock);
  if (most < kept + 4 * kBlock) return {};
  require_memory(8 * static_cast<double>(most + k) * static_cast<double>(n), "The Lanczos basis",
                 "Ask for fewer values.");
  Random random(options.seed);
  KrylovBasis basis({}, n, random, context);
  basis.append(random.matrix(kBlock, n));
  // Row i holds the product with vector i, in terms of the basis.
  Matrix<double> products = Matrix<double>::Zero(most, most + kBlock);
  Index due = (2 * k + 32) / kBlock, checked = 0, restarts = 0;
  double last_miss = 0;
  for (Index step = 1;; ++step) {
    const Index size = basis.size();
    products.block(size - kBlock, 0, kBlock, size + kBlock) = basis.append(op.apply(basis.last()));
    if (size < most && step < due) continue;

    const Spectrum ritz =
        dense_eigenpairs(products.topLeftCorner(size, size).selfadjointView<Eigen::Lower>(),
                         size == most ? kept : k, context);
    const double miss = worst_miss(ritz, k, products.block(size - kBlock, size, kBlock, kBlock),
                                   options.tolerance, context);
    if (miss <= 1) {
      if (!can_vouch_for(ritz.values, k, options.tolerance)) return {};
      return {ritz.values.head(k), basis.combine(ritz.vectors.topRows(k))};
    }
    // A check costs several steps, so the next is where the residuals' trend points.
    const double pace =
        std::log(std::max(last_miss / miss, 1.0)) / static_cast<double>(step - checked);
    const double ahead =
        std::min(std::log(miss) / (1.1 * pace + 0.1), 4 + static_cast<double>(step) / 3);
    due = step + 1 + static_cast<Index>(ahead);
    checked = step;
    last_miss = miss;
    if (size < most) continue;
    if (++restarts >= std::min<Index>(options.max_iterations, 100)) return {};
    basis.restart(ritz.vectors);
    products.setZero();
    for (Index i = 0; i < kept; ++i) products(i, i) = ritz.values(i);
  }
}

Spectrum semidefinite_eigenpairs(Matrix<double> a, Index k, double tolerance,
                                 const Context& context) {
  const Index n = a.rows();
  const double norm = a.diagonal().maxCoeff();
  if (n >= 8 * k + 250 && norm > 0) {
    const auto apply = [&](MatrixView<double> x) {
      Matrix<double> y(x.rows(), n);
      const Matrix<double> scaled = x.eigen() / norm;
      // a is symmetric, so its rows serve as its columns, and are read in order.
      parallel_for(context, {n, round_up(chunk_for(2 * n), 8)}, [&](Chunk rows) {
        y.middleCols(rows.begin, rows.end - rows.begin).setZero();
        simd::active<simd::InnerProductKernels<double>>().add_inner_products(
            {scaled.data(), x.rows(), n}, {&a(rows.begin, 0), rows.end - rows.begin, n}, n,
            &y(0, rows.begin), n);
      });
      return y;
    };
    const EigenOptions brief{.tolerance = tolerance, .max_iterations = 1 + n / 300};
    Spectrum pairs = run_block_lanczos({n, n, apply}, k, brief, context);
    pairs.values *= norm;
    if (pairs.values.size() == k) return pairs;
  }
  return dense_eigenpairs(std::move(a), k, context);
}

RitzPairs power_step(const LinearOperator::Product& apply, Matrix<double>& basis, Random& random,
                     const Context& context) {
  const Matrix<double> images = apply(basis);
  const Spectrum small =
      dense_eigenpairs(multiply<double>(basis, transposed(images), context), basis.rows(), context);
  RitzPairs pairs{{small.values, multiply<double>(small.vectors, basis, context)},
                  Vector<double>(basis.rows())};
  basis = multiply<double>(small.vectors, images, context);
  for (Index i = 0; i < basis.rows(); ++i) {
    pairs.residuals(i) = (basis.row(i) - pairs.values(i) * pairs.vectors.row(i)).norm();
  }
  orthonormalize({}, basis, random, context);
  return pairs;
}

}  // namespace lowdim::detail
