#include "neighbors/screen/screen.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

// A tile of kTileRows rows by three vectors of columns fills the registers.
constexpr Index kTileRows = kRegisters / 4;
constexpr Index kTileVectors = 3;

inline const float* lane_of(const ScreenShape& shape, const ScreenPoints& points, Index point) {
  return points.panels + point / kPanel * shape.panel_size + point % kPanel;
}

// Leaves in each survivor's `bound` the value before the remainders are taken off.
inline Survivor* screen_tile(const ScreenShape& shape, const ScreenPoints& rows, Index row,
                             const ScreenPoints& cols, Index col, Survivor* out) {
  constexpr Index kWidth = kLanes<float>;
  const float* x = lane_of(shape, rows, row);
  const float* y[kTileVectors];
  LOWDIM_UNROLL for (Index v = 0; v < kTileVectors; ++v) {
    y[v] = lane_of(shape, cols, col + v * kWidth);
  }
  const Index remainders = shape.stage_ends[shape.stages - 1] * kPanel;
  const Index halves = shape.panel_size - kPanel;

  Floats closeness[kTileRows][kTileVectors];  // z(x).z(y) - h(x) - h(y)
  LOWDIM_UNROLL for (Index v = 0; v < kTileVectors; ++v) {
    const Floats start = -load(y[v] + halves);
    LOWDIM_UNROLL for (Index r = 0; r < kTileRows; ++r) closeness[r][v] = start - x[halves + r];
  }
  // The pair survives where this is at least 0.
  const auto slack = [&](Index r, Index v, Index stage) {
    const Index at = remainders + stage * kPanel;
    const Floats limit = max(load(cols.limits + col + v * kWidth), broadcast(rows.limits[row + r]));
    return multiply_add(broadcast(x[at + r]), load(y[v] + at), closeness[r][v] + limit);
  };

  Index at = 0;
  for (Index stage = 0;; ++stage) {
    for (const Index end = shape.stage_ends[stage] * kPanel; at < end; at += kPanel) {
      Floats columns[kTileVectors];
      LOWDIM_UNROLL for (Index v = 0; v < kTileVectors; ++v) columns[v] = load(y[v] + at);
      LOWDIM_UNROLL for (Index r = 0; r < kTileRows; ++r) {
        const Floats value = broadcast(x[at + r]);
        LOWDIM_UNROLL for (Index v = 0; v < kTileVectors; ++v) {
          closeness[r][v] = multiply_add(value, columns[v], closeness[r][v]);
        }
      }
    }
    if (stage + 1 == shape.stages) break;
    unsigned alive = 0;
    LOWDIM_UNROLL for (Index r = 0; r < kTileRows; ++r) {
      alive |= less_equal(Floats{},
                          max(max(slack(r, 0, stage), slack(r, 1, stage)), slack(r, 2, stage)));
    }
    if (alive == 0) return out;
  }

  // One bit for each pair, so that the search for the few survivors has few branches.
  constexpr Index kTileCols = kTileVectors * kWidth, kPairs = kTileRows * kTileCols;
  constexpr Index kWords = (kPairs + 63) / 64;
  std::uint64_t words[kWords] = {};
  alignas(kBytes) float values[kPairs];
  LOWDIM_UNROLL for (Index r = 0; r < kTileRows; ++r) {
    LOWDIM_UNROLL for (Index v = 0; v < kTileVectors; ++v) {
      const Index pair = r * kTileCols + v * kWidth;
      const std::uint64_t bits = less_equal(Floats{}, slack(r, v, shape.stages - 1));
      words[pair / 64] |= bits << (pair % 64);
      store(values + pair, closeness[r][v]);
    }
  }
  unsigned occupied = 0;
  LOWDIM_UNROLL for (Index w = 0; w < kWords; ++w) occupied |= unsigned{words[w] != 0} << w;
  while (occupied != 0) {
    const Index w = __builtin_ctz(occupied);
    const Index pair = w * 64 + __builtin_ctzll(words[w]);
    words[w] &= words[w] - 1;
    occupied ^= unsigned{words[w] == 0} << w;
    *out++ = {static_cast<std::int16_t>(row + pair / kTileCols),
              static_cast<std::int16_t>(col + pair % kTileCols), -values[pair]};
  }
  return out;
}

inline float tail_product(const float* a, const float* b, Index size) {
  Floats sum = {};
  for (Index i = 0; i < size; i += kLanes<float>) sum = multiply_add(load(a + i), load(b + i), sum);
  return fold<float>(sum, [](auto x, auto y) { return x + y; });
}

inline Index screen(const ScreenShape& shape, const ScreenPoints& rows, Index row_count,
                    const ScreenPoints& cols, Survivor* survivors) {
  Survivor* end = survivors;
  for (Index col = 0; col < kGroup; col += kTileVectors * kLanes<float>) {
    for (Index row = 0; row < row_count; row += kTileRows) {
      end = screen_tile(shape, rows, row, cols, col, end);
    }
  }
  const Index last_remainder = shape.panel_size - 2 * kPanel;
  Index kept = 0;
  for (const Survivor* next = survivors; next != end; ++next) {
    Survivor pair = *next;
    pair.bound -= shape.tail_size > 0
                      ? tail_product(rows.tails + pair.row * shape.tail_size,
                                     cols.tails + pair.col * shape.tail_size, shape.tail_size)
                      : lane_of(shape, rows, pair.row)[last_remainder] *
                            lane_of(shape, cols, pair.col)[last_remainder];
    survivors[kept] = pair;
    kept += pair.bound <= max(rows.limits[pair.row], cols.limits[pair.col]) ? 1 : 0;
  }
  return kept;
}

}  // namespace

constinit const ScreenKernels ScreenKernels::LOWDIM_ISA = {simd::screen};

}  // namespace lowdim::simd
