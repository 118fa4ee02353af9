#pragma once

#include "simd/vector.hpp"

// Products of matrices that are too small or too thin for BLAS to repay its packing.
namespace lowdim::simd {
namespace {

// The last of the vectors has only `last` lanes.
template <Index Vectors, Index Cols>
void subtract_tile(const PanelUpdate& update, Index row, Index col, Index last) {
  constexpr Index kWidth = kLanes<double>;
  Doubles sums[Cols][Vectors] = {};
  const double* a = update.a + row;
  const double* b = update.b + col * update.b_col_step;
  for (Index l = 0; l < update.depth; ++l, a += update.a_stride, b += update.b_depth_step) {
    Doubles left[Vectors];
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
      left[v] = v + 1 < Vectors ? load(a + v * kWidth) : load_first(a + v * kWidth, last);
    }
    LOWDIM_UNROLL for (Index j = 0; j < Cols; ++j) {
      const Doubles right = broadcast(b[j * update.b_col_step]);
      LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
        sums[j][v] = multiply_add(left[v], right, sums[j][v]);
      }
    }
  }
  double* c = update.c + col * update.c_stride + row;
  const Index stride = update.c_stride;
  LOWDIM_UNROLL for (Index j = 0; j < Cols; ++j, c += stride) {
    LOWDIM_UNROLL for (Index v = 0; v + 1 < Vectors; ++v) {
      store(c + v * kWidth, load(c + v * kWidth) - sums[j][v]);
    }
    double* end = c + (Vectors - 1) * kWidth;
    store_first(end, load_first(end, last) - sums[j][Vectors - 1], last);
  }
}

template <Index Cols>
void subtract_columns(const PanelUpdate& update, Index col) {
  constexpr Index kWidth = kLanes<double>;
  Index row = update.lower ? col : 0;
  for (; update.rows - row > 2 * kWidth; row += 3 * kWidth) {
    subtract_tile<3, Cols>(update, row, col, min(kWidth, update.rows - row - 2 * kWidth));
  }
  const Index left = update.rows - row;
  if (left > kWidth) {
    subtract_tile<2, Cols>(update, row, col, left - kWidth);
  } else if (left > 0) {
    subtract_tile<1, Cols>(update, row, col, left);
  }
}

inline void subtract_product(const PanelUpdate& update) {
  constexpr Index kWide = kRegisters / 4;
  Index col = 0;
  for (; col + kWide <= update.cols; col += kWide) subtract_columns<kWide>(update, col);
  for (; col + 4 <= update.cols; col += 4) subtract_columns<4>(update, col);
  for (; col + 2 <= update.cols; col += 2) subtract_columns<2>(update, col);
  if (col < update.cols) subtract_columns<1>(update, col);
}

inline void add_inner_products(const RowSet& a, const RowSet& b, Index length, double* sums,
                               Index stride) {
  constexpr Index kWidth = kLanes<double>, kHigh = kRegisters / 8, kWide = 4;
  for (Index i = 0; i < a.count; i += kHigh) {
    for (Index j = 0; j < b.count; j += kWide) {
      // Rows past the end repeat the last one, and their sums are dropped.
      const double *x[kHigh], *y[kWide];
      for (Index r = 0; r < kHigh; ++r) x[r] = a.data + min(i + r, a.count - 1) * a.stride;
      for (Index c = 0; c < kWide; ++c) y[c] = b.data + min(j + c, b.count - 1) * b.stride;
      Doubles tile[kHigh][kWide] = {};
      const auto add = [&](Index at, auto read) {
        Doubles right[kWide];
        LOWDIM_UNROLL for (Index c = 0; c < kWide; ++c) right[c] = read(y[c] + at);
        LOWDIM_UNROLL for (Index r = 0; r < kHigh; ++r) {
          const Doubles left = read(x[r] + at);
          LOWDIM_UNROLL for (Index c = 0; c < kWide; ++c) {
            tile[r][c] = multiply_add(left, right[c], tile[r][c]);
          }
        }
      };
      Index at = 0;
      for (; at + kWidth <= length; at += kWidth) add(at, [](auto from) { return load(from); });
      if (at < length) add(at, [&](auto from) { return load_first(from, length - at); });
      LOWDIM_UNROLL for (Index r = 0; r < kHigh; ++r) {
        LOWDIM_UNROLL for (Index c = 0; c < kWide; ++c) {
          if (i + r < a.count && j + c < b.count) sums[(i + r) * stride + j + c] += sum(tile[r][c]);
        }
      }
    }
  }
}

}  // namespace
}  // namespace lowdim::simd
