#include "statistics/scatter.simd.hpp"

#include <type_traits>

#include "simd/vector.hpp"

// Products of the columns of packed panels, which are three vectors wide. Images, counts and
// one-hot codes have many zeros even when they are stored densely, so each tile visits only the
// rows in which both of its operands have an entry.
namespace lowdim::simd {
namespace {

template <class T>
constexpr Index kScatterCols = 3 * kLanes<T> % kTileCols == 0 ? kTileCols : kTileCols * 3 / 4;

template <class T>
void mark_entries(const T* panel, std::uint64_t* marks) {
  constexpr Index kWidth = kLanes<T>, kHalf = kMarkedRows / 2;
  using Bits = Vec<std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>>;
  static_assert(3 * kWidth % kScatterCols<T> == 0 && 3 * kWidth / kScatterCols<T> < kMarks);
  std::uint64_t columns[3 * kWidth] = {};
  for (Index half = 0; half < 2; ++half) {
    Bits seen[3] = {}, bit = Bits{} + 1;
    for (Index r = 0; r < kHalf; ++r, panel += 3 * kWidth, bit += bit) {
      LOWDIM_UNROLL for (Index v = 0; v < 3; ++v) seen[v] |=
          load(panel + v * kWidth) != 0 ? bit : Bits{};
    }
    for (Index j = 0; j < 3 * kWidth; ++j)
      columns[j] |= std::uint64_t{seen[j / kWidth][j % kWidth]} << half * kHalf;
  }
  for (Index m = 0; m < kMarks; ++m) marks[m] = 0;
  for (Index j = 0; j < 3 * kWidth; ++j) {
    marks[0] |= columns[j];
    marks[1 + j / kScatterCols<T>] |= columns[j];
  }
}

template <class T>
void scatter_tile(const ScatterTile<T>& tile) {
  constexpr Index kWidth = kLanes<T>, kStep = 3 * kWidth, kCols = kScatterCols<T>;
  for (Index col = 0; col < kStep; col += kCols) {
    Vec<T> sums[kCols][3] = {};
    for (Index word = 0; word < tile.words; ++word) {
      const T *a = tile.a + word * kMarkedRows * kStep,
              *b = tile.b + word * kMarkedRows * kStep + col;
      const auto add = [&](Index at) __attribute__((always_inline)) {
        const Vec<T> left[3] = {load(a + at), load(a + at + kWidth), load(a + at + 2 * kWidth)};
        LOWDIM_UNROLL for (Index j = 0; j < kCols; ++j) {
          const Vec<T> right = broadcast(b[at + j]);
          LOWDIM_UNROLL for (Index v = 0; v < 3; ++v) sums[j][v] =
              multiply_add(left[v], right, sums[j][v]);
        }
      };
      std::uint64_t rows =
          tile.a_marks[word * kMarks] & tile.b_marks[word * kMarks + 1 + col / kCols];
      constexpr Index kLine = 64 / sizeof(T);
      LOWDIM_UNROLL for (Index at = 0; at < kMarkedRows * kCols; at += kLine) {
        __builtin_prefetch(tile.next_b + (word * kStep + col) * kMarkedRows + at, 0, 2);
      }
      if (rows == UINT64_MAX) {
        for (Index at = 0; at < kMarkedRows * kStep; at += kStep) add(at);
      } else {
        for (; rows != 0; rows &= rows - 1) add(__builtin_ctzll(rows) * kStep);
      }
    }
    LOWDIM_UNROLL for (Index j = 0; j < kCols; ++j) {
      T* c = tile.c + (col + j) * kStep;
      LOWDIM_UNROLL for (Index v = 0; v < 3; ++v)
          store(c + v * kWidth, load(c + v * kWidth) + sums[j][v]);
    }
  }
}

}  // namespace

template <class T>
constinit const ScatterKernels<T> ScatterKernels<T>::LOWDIM_ISA = {simd::mark_entries<T>,
                                                                   simd::scatter_tile<T>};
template struct ScatterKernels<float>;
template struct ScatterKernels<double>;

}  // namespace lowdim::simd
