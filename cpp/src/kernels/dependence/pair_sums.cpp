// Centring a matrix needs its row sums, which would take a pass of its own. But the inner product
// of two centred matrices follows from the plain one and their row sums, so one sweep collects
// both. A typical entry is taken off first: centring ignores it, and the sums then do not cancel.

#include "kernels/dependence/pair_sums.hpp"

#include <cmath>

#include "core/message.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/sums.hpp"
#include "kernels/dependence/pairs.simd.hpp"
#include "linalg/blas/blas.hpp"

namespace lowdim::detail {
namespace {

double typical_entry(const PairMatrix& a) {
  const Index side = std::min<Index>(a.size, 32);
  std::vector<double> corner(side * side);
  a.fill({0, side, 0}, {0, side, 0}, corner.data(), side);
  const auto middle = corner.begin() + side * side / 2;
  std::ranges::nth_element(corner, middle);
  return *middle;
}

}  // namespace

Vector<double> sum_over_tiles(const PairSweep& sweep, const Context& context, const AddTile& add) {
  const Index strips = ceil_div(sweep.size, sweep.height), parts = std::min(strips, kMostParts);
  const SerialBlas serial;
  const auto add_part = [&](Chunk part, Matrix<double>& sums) {
    // Each part gets long and short strips, and the first gets the most work.
    for (Index strip = strips - 1 - part.begin; strip >= 0; strip -= parts) {
      const Index top = strip * sweep.height, bottom = std::min(sweep.size, top + sweep.height);
      for_each_step({0, bottom, 0}, sweep.width, [&](Index first, Index count) {
        add({top, bottom, part.worker}, {first, first + count, part.worker}, sums.data());
        check_cancelled(context);
      });
    }
  };
  return sum_over_parts({parts, 1, sweep.stage}, sweep.sums, 1, context, add_part);
}

PairSums pair_sums(const PairMatrix& a, const PairMatrix& b, PairCentring centring,
                   const Context& context) {
  // A tile of each matrix takes 256 KB, and so stays in the second cache.
  constexpr Index kHeight = 128, kWidth = 256;
  const Index n = a.size;
  const bool biased = centring == PairCentring::biased;
  const double shift_a = typical_entry(a), shift_b = typical_entry(b);
  PerWorker<Buffer<double>> scratch;
  // The sums of the rows of a and of b, and then those of a * b, a * a and b * b.
  const auto add = [&](Chunk rows, Chunk cols, double* sums) {
    double *x = scratch.get(rows, 2 * kHeight * kWidth).data(), *y = x + kHeight * kWidth;
    a.fill(rows, cols, x, kWidth);
    b.fill(rows, cols, y, kWidth);
    double ab = 0, aa = 0, bb = 0;
    for (Index i = rows.begin; i < rows.end; ++i, x += kWidth, y += kWidth) {
      const Index count = std::min(i, cols.end) - cols.begin;
      simd::pair::Sums row = simd::active<simd::pair::Kernels>().segment_sums(
          {x, shift_a, sums + cols.begin}, {y, shift_b, sums + n + cols.begin}, count);
      if (biased && i < cols.end) {
        const double u = x[count] - shift_a, v = y[count] - shift_b;
        row = {row.a + u, row.b + v, row.ab + u * v / 2, row.aa + u * u / 2, row.bb + v * v / 2};
      }
      sums[i] += row.a;
      sums[n + i] += row.b;
      ab += row.ab;
      aa += row.aa;
      bb += row.bb;
    }
    sums[2 * n] += 2 * ab;
    sums[2 * n + 1] += 2 * aa;
    sums[2 * n + 2] += 2 * bb;
  };
  const Vector<double> sums =
      sum_over_tiles({n, kHeight, kWidth, 2 * n + 3, "pairs"}, context, add);

  const auto size = static_cast<double>(n);
  const double others = biased ? size : size - 2, pairs = others * (biased ? size : size - 1);
  const Vector<double> rows_a = sums.head(n), rows_b = sums.segment(n, n);
  const auto centred = [&](double product, const Vector<double>& r, const Vector<double>& s) {
    const double result = product - 2 * r.dot(s) / others + r.sum() / pairs * s.sum();
    if (!std::isfinite(result)) fail("The squares of the kernel overflow. Scale the data down.");
    return result;
  };
  const auto summary = [&](double shift, const Vector<double>& rows, double squares) {
    return CentredPairs{shift, rows.array() / others - rows.sum() / (2 * pairs),
                        centred(squares, rows, rows), std::sqrt(squares)};
  };
  return {centring, summary(shift_a, rows_a, sums(2 * n + 1)),
          summary(shift_b, rows_b, sums(2 * n + 2)), centred(sums(2 * n), rows_a, rows_b)};
}

}  // namespace lowdim::detail
