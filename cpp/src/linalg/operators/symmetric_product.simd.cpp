#include "linalg/operators/symmetric_product.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

// Each row of a band takes two registers: its entry of x and its sum.
constexpr Index kBandRows = kRegisters == 32 ? kStripRows : kStripRows / 2;
constexpr Index kBandCols = 64;
using BandTile = double[kBandRows][kBandCols];

// Applies the tile at (row, col) and its mirror image, while the next tile is fetched from `ahead`.
template <class T>
void apply_tile(const BandTile& tile, Index row, Index col, Index cols, const double* x, double* y,
                const T* const* ahead) {
  constexpr Index kLine = 64 / sizeof(T), kLines = kBandCols / kLine;
  for (Index lane = 0; lane < kBlock; lane += kLanes<double>) {
    Doubles own[kBandRows], sums[kBandRows];
    LOWDIM_UNROLL for (Index r = 0; r < kBandRows; ++r) {
      own[r] = load(x + (row + r) * kBlock + lane);
      sums[r] = Doubles{};
    }
    for (Index j = 0; j < cols; ++j) {
      if (j < kBandRows * kLines / 2) {
        const T* line = ahead[2 * j / kLines] + col + kBandCols + 2 * j % kLines * kLine;
        __builtin_prefetch(line, 0, 2);
        __builtin_prefetch(line + kLine, 0, 2);
      }
      const Index at = (col + j) * kBlock + lane;
      const Doubles other = load(x + at);
      Doubles mirrored[2] = {load(y + at), {}};  // Two chains hide the latency.
      LOWDIM_UNROLL for (Index r = 0; r < kBandRows; ++r) {
        const Doubles entry = broadcast(tile[r][j]);
        sums[r] = multiply_add(entry, other, sums[r]);
        mirrored[r % 2] = multiply_add(entry, own[r], mirrored[r % 2]);
      }
      store(y + at, mirrored[0] + mirrored[1]);
    }
    LOWDIM_UNROLL for (Index r = 0; r < kBandRows; ++r) {
      double* target = y + (row + r) * kBlock + lane;
      store(target, load(target) + sums[r]);
    }
  }
}

template <class T>
void symmetric_strip(const T* a, Index n, Entry entries, Index begin, Index end, const double* x,
                     double* y) {
  const bool squared = entries == Entry::squared;
  // The diagonal is its own mirror image, so it is applied in two halves.
  const double of_diagonal = entries == Entry::off_diagonal ? 0 : 0.5;
  alignas(kBytes) BandTile tile;
  for (Index row = begin; row < end; row += kBandRows) {
    // Rows past the end repeat the last one; they meet only the padding of x and y.
    const T* rows[kBandRows];
    for (Index r = 0; r < kBandRows; ++r) rows[r] = a + min(row + r, n - 1) * n;
    Index col = 0;
    for (; col + kBandCols <= row; col += kBandCols) {
      for (Index r = 0; r < kBandRows; ++r) {
        LOWDIM_UNROLL for (Index j = 0; j < kBandCols; j += kLanes<double>) {
          const Doubles entry = load_doubles(rows[r] + col + j);
          store(tile[r] + j, squared ? entry * entry : entry);
        }
      }
      apply_tile(tile, row, col, kBandCols, x, y, rows);
    }
    for (const Index last = min(n, row + kBandRows); col < last; col += kBandCols) {
      const Index cols = min(kBandCols, last - col);
      for (Index r = 0; r < kBandRows; ++r) {
        for (Index j = 0; j < cols; ++j) {
          const double entry = col + j <= row + r ? rows[r][col + j] : 0;
          tile[r][j] = (squared ? entry * entry : entry) * (col + j == row + r ? of_diagonal : 1);
        }
      }
      apply_tile(tile, row, col, cols, x, y, rows);
    }
  }
}

}  // namespace

template <class T>
constinit const SymmetricKernels<T> SymmetricKernels<T>::LOWDIM_ISA = {simd::symmetric_strip<T>};
template struct SymmetricKernels<float>;
template struct SymmetricKernels<double>;

}  // namespace lowdim::simd
