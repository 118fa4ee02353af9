// Block Lanczos with full reorthogonalisation: the Krylov space grows by a block of vectors at a
// time, and the Rayleigh-Ritz step takes the best pairs from it.
//
// Blocks pay because our products wait for memory. A pass over a dense matrix or a factor costs
// about the same for eight vectors as for one, and a sparse product reads a whole cache line for
// each entry in any case.
//
// A block that is wider than the number of pairs sees every copy of a repeated eigenvalue, and
// needs the fewest passes. A truncated SVD asks for too many pairs for that. It gets a narrow block
// and thick restarts (Wu and Simon, 2000), which bound the size of the basis.
//
// The product of every basis vector is kept in terms of the basis, so the residual of a pair needs
// no further product. It has two parts. The part outside the basis shrinks as the run converges.
// The part inside is zero for a symmetric operator, and is checked at the end.

#include "linalg/krylov/block_lanczos.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory/allocation.hpp"
#include "core/threads/inner_progress.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/krylov/krylov_basis.hpp"
#include "linalg/krylov/ritz.hpp"
#include "simd/dispatch.hpp"

namespace lowdim::detail {
namespace {

using simd::kBlock;

// Rounding is relative to the largest eigenvalue, so one below such a share of it has lost that
// many digits. It is left to a later run, from which the large ones are deflated. An inverse can
// spare fewer digits, since its pairs must also pass against the matrix itself.
constexpr double kResolvedInInverse = 1e-4;
constexpr double kResolvedInGram = 1e-7;
// The error of a product is only estimated, so a wide block may stop at this multiple of it.
constexpr double kRoundingSlack = 20;

struct BasisSizes {
  Index width;
  Index most;
  Index kept;  // By a restart.
};

BasisSizes basis_sizes(const BlockRun& run, Index n, Index room) {
  const Index k = run.count;
  if (run.max_cycles == 0) {
    // Three spare vectors widen the gap that sets the pace. At 24 blocks or a quarter of n, the
    // work on the basis has overtaken the products, and a restarted solver does better.
    const Index width = std::min(room, round_up(k + 3, kBlock));
    return {width, std::min({room, 24 * width, std::max(4 * width, n / 4)}), 0};
  }
  // A typical run takes about 4 k + 100 vectors, so this size needs few restarts or none. A restart
  // keeps the wanted pairs and the best quarter of the others.
  const Index most = std::min(3 * k + 160, room - 2 * kBlock) / kBlock * kBlock;
  return {kBlock, most, round_up(k + (most - k) / 4, kBlock)};
}

// A power of two that keeps the squares of x within range; 1 unless they could leave it.
double safe_scale(const Matrix<double>& x) {
  const double largest = x.cwiseAbs().maxCoeff();
  if (!std::isfinite(largest) || largest == 0 || (largest > 1e-60 && largest < 1e60)) return 1;
  return std::ldexp(1.0, std::min(1000, -std::ilogb(largest)));
}

Spectrum ritz_pairs(Matrix<double> projected, Index count, bool inverse, const Context& context) {
  const Index size = projected.rows();
  Spectrum ritz = dense_eigenpairs(std::move(projected), inverse ? size : count, context);
  if (!inverse) return ritz;
  const Vector<double> sizes = ritz.values.cwiseAbs();
  const Index resolved = (sizes.array() >= kResolvedInInverse * sizes.maxCoeff()).count();
  return leading_pairs(ritz, std::min(count, resolved), sizes);
}

// The largest residual of the wanted pairs, over what is allowed. `noise` is that of a product.
double worst_miss(const Vector<double>& values, const Matrix<double>& residuals,
                  const BlockRun& run, double noise) {
  double worst = 0;
  for (Index i = 0; i < std::min(run.count, values.size()); ++i) {
    double value = std::abs(values(i));
    if (run.max_cycles > 0) {
      // A'A rounds as A does: by some fifty units in the last place of the first singular value,
      // times the pair's own.
      value = std::max(values(i), kResolvedInGram * values(0));
      noise = 1e-14 * std::sqrt(std::abs(value * values(0)));
    }
    const double allowed = std::max({run.tolerance * value, noise, 1e-300});
    worst = std::max(worst, residuals.row(i).norm() / allowed);
  }
  return worst;
}

// An eigenvalue whose copies fill a narrow block may have more. Values count as equal within a
// hundred times their error.
bool may_lack_copies(const Vector<double>& values, const BlockRun& run) {
  for (Index i = 0; i + kBlock < run.count; ++i) {
    const double blur = 100 * (run.tolerance * values(i) + 1e-14 * values(0));
    if (values(i) - values(i + kBlock - 1) <= blur) return true;
  }
  return false;
}

// Where the trend of the residuals points. It aims a little short, and at most about a third of
// the steps so far ahead, because convergence speeds up.
Index next_check(Index step, double miss, Index last_step, double last_miss) {
  const double pace =
      std::log(std::max(last_miss / miss, 1.0)) / static_cast<double>(step - last_step);
  const double ahead = std::log(miss) / (1.1 * pace + 0.1);
  return step + 1 + static_cast<Index>(std::min(ahead, 4 + static_cast<double>(step) / 3));
}

}  // namespace

BlockResult block_lanczos(const LinearOperator& op, MatrixView<double> locked, const BlockRun& run,
                          Random& random, const Context& context) {
  const Index n = op.rows, room = n - locked.rows(), k = run.count;
  const bool narrow = run.max_cycles > 0;
  const auto [width, most, kept] = basis_sizes(run, n, room);
  const auto require_vectors = [&](Index count) {
    require_memory(8 * static_cast<double>(count) * static_cast<double>(n), "The eigensolver",
                   "Ask for fewer components or eigenvalues.");
  };
  if (narrow && most < kept + 4 * width) return {};  // Too few steps between restarts to gain.
  if (narrow) require_vectors(most + k);

  KrylovBasis basis(locked, n, random, context);
  basis.append(narrow ? random.matrix(width, n) : random.coarse_matrix(width, n));
  // Row i holds the product with vector i, in terms of the basis.
  Matrix<double> products = Matrix<double>::Zero(most, most + width), outside;
  Spectrum ritz;
  bool converged = false;
  double scale = 1, norm = 0, last_miss = 0;
  // For a narrow block a check costs several steps, and is of no use before about 2 k vectors.
  Index size = 0, due = narrow ? (2 * k + 32) / width : 1, last_step = 0, cycles = 0;
  for (Index step = 1;; ++step) {
    size = basis.size();
    if (!narrow) require_vectors(2 * width);
    Matrix<double> block = op.apply(basis.last());
    if (step == 1) scale = safe_scale(block);
    if (scale != 1) block *= scale;
    products.block(size - width, 0, width, size + width) = basis.append(std::move(block));
    const bool full = size + width > most;
    if (!full && step < due) continue;

    const auto projected = products.topLeftCorner(size, size);
    ritz = ritz_pairs(projected.selfadjointView<Eigen::Lower>(), narrow && full ? kept : k,
                      run.inverse, context);
    outside = multiply<double>(
        Operand<double>(ritz.vectors).block(0, size - width, ritz.vectors.rows(), width),
        Operand<double>(products).block(size - width, size, width, width), context);
    norm = std::max(
        {scale * run.assumed_norm, std::abs(ritz.values(0)), projected.cwiseAbs().maxCoeff()});
    const double miss = worst_miss(ritz.values, outside, run, run.rounding * norm);
    converged = worst_miss(ritz.values, outside, run, kRoundingSlack * run.rounding * norm) <= 1;
    if (narrow && context.on_progress) {
      Index found = 0;
      while (found < std::min(k, ritz.values.size()) &&
             worst_miss(ritz.values.head(found + 1), outside, run, 0) <= 1)
        ++found;
      report_unless_nested(context, "eigenpairs", found, k);
    }
    // Within the slack, a step is still worth taking for as long as the last one gained fourfold.
    if (miss <= 1 || (converged && step > 1 && miss > last_miss / 4)) break;
    if (narrow) due = next_check(step, miss, last_step, last_miss);
    last_step = step;
    last_miss = miss;
    if (!full) continue;
    if (++cycles >= run.max_cycles) break;
    basis.restart(ritz.vectors);
    products.setZero();
    products.diagonal().head(kept) = ritz.values;
    products.block(0, kept, kept, width) = outside;
  }

  if (narrow) ritz = leading_pairs(ritz, k, ritz.values);
  const Matrix<double> expected = ritz.values.asDiagonal() * ritz.vectors;
  if (!run.inverse) {
    // Not for an inverse: its solves are not symmetric to rounding, and the matrix is its judge.
    const Matrix<double> inside =
        multiply<double>(ritz.vectors, Operand<double>(products).block(0, 0, size, size), context);
    converged &= (inside - expected).rowwise().norm().maxCoeff() <= run.asymmetry * norm;
  } else if (basis.size() <= room && ritz.values(0) != 0) {
    // One more product with an inverse, which is known already, damps the errors along the far end
    // of the spectrum. They hardly show in its residual, but dominate that of the matrix.
    ritz.vectors.resize(expected.rows(), size + width);
    ritz.vectors << expected, outside;
    ritz.vectors.rowwise().normalize();
  }
  if (narrow && (!converged || may_lack_copies(ritz.values, run) ||
                 !(ritz.values(k - 1) > kResolvedInGram * ritz.values(0)))) {
    return {};
  }
  return {{ritz.values / scale, basis.combine(ritz.vectors)}, converged};
}

}  // namespace lowdim::detail
