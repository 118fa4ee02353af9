#include "linalg/dense/panel_product.simd.hpp"

#include "simd/vector.hpp"

// Products of matrices that are too small or too thin for BLAS to repay its packing.
namespace lowdim::simd {
namespace {

// The last of the vectors has only `last` lanes, unless it is known to be whole.
template <Index Vectors, Index Cols, bool Whole, class T>
void update_tile(const PanelUpdate<T>& update, Index row, Index col, Index last) {
  constexpr Index kWidth = kLanes<T>;
  const auto read = [last](const T* from, Index v) {
    return Whole || v + 1 < Vectors ? load(from + v * kWidth) : load_first(from + v * kWidth, last);
  };
  Vec<T> sums[Cols][Vectors] = {};
  const T* a = update.a + row;
  const T* b = update.b + col * update.b_col_step;
  for (Index l = 0; l < update.depth; ++l, a += update.a_stride, b += update.b_depth_step) {
    Vec<T> left[Vectors];
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) left[v] = read(a, v);
    LOWDIM_UNROLL for (Index j = 0; j < Cols; ++j) {
      const Vec<T> right = broadcast(b[j * update.b_col_step]);
      LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
        sums[j][v] = multiply_add(left[v], right, sums[j][v]);
      }
    }
  }
  T* c = update.c + col * update.c_stride + row;
  const Index stride = update.c_stride;
  const bool keeps = update.mode != Update::assign;
  const Vec<T> sign = broadcast(T(update.mode == Update::subtract ? -1 : 1));
  LOWDIM_UNROLL for (Index j = 0; j < Cols; ++j, c += stride) {
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
      const Vec<T> value = keeps ? multiply_add(sign, sums[j][v], read(c, v)) : sums[j][v];
      if (Whole || v + 1 < Vectors) {
        store(c + v * kWidth, value);
      } else {
        store_first(c + v * kWidth, value, last);
      }
    }
  }
}

template <Index Vectors, Index Cols, class T>
void update_rows(const PanelUpdate<T>& update, Index row, Index col) {
  const Index last = min(kLanes<T>, update.rows - row - (Vectors - 1) * kLanes<T>);
  // AVX-512 has masks, which cost nothing.
  if constexpr ((Cols == kTileCols || Cols == 1) && kBytes < 64) {
    if (last == kLanes<T>) return update_tile<Vectors, Cols, true>(update, row, col, last);
  }
  update_tile<Vectors, Cols, false>(update, row, col, last);
}

template <Index Cols, class T>
void update_columns(const PanelUpdate<T>& update, Index col) {
  constexpr Index kWidth = kLanes<T>;
  for (Index row = update.lower ? col : 0; row < update.rows;) {
    // Four vectors go as two and two, since one alone would wait for its own sums.
    const Index left = (update.rows - row + kWidth - 1) / kWidth;
    const Index vectors = left == 4 ? 2 : min(left, Index{3});
    if (vectors == 3) update_rows<3, Cols>(update, row, col);
    if (vectors == 2) update_rows<2, Cols>(update, row, col);
    if (vectors == 1) update_rows<1, Cols>(update, row, col);
    row += vectors * kWidth;
  }
}

// One column has registers for more vectors, and needs them to hide the latency of its sums.
template <Index Vectors, class T>
void update_column(const PanelUpdate<T>& update, Index row, Index col) {
  for (; update.rows - row > (Vectors - 1) * kLanes<T>; row += Vectors * kLanes<T>) {
    update_rows<Vectors, 1>(update, row, col);
  }
  if constexpr (Vectors > 1) update_column<Vectors - 1>(update, row, col);
}

template <class T>
void panel_product(const PanelUpdate<T>& update) {
  if (update.depth == 0 && update.mode != Update::assign) return;  // The operands may be null.
  Index col = 0;
  for (; col + kTileCols <= update.cols; col += kTileCols) update_columns<kTileCols>(update, col);
  for (; col + 4 <= update.cols; col += 4) update_columns<4>(update, col);
  for (; col + 2 <= update.cols; col += 2) update_columns<2>(update, col);
  if (col < update.cols) update_column<8>(update, update.lower ? col : 0, col);
}

}  // namespace

template <class T>
constinit const PanelKernels<T> PanelKernels<T>::LOWDIM_ISA = {simd::panel_product<T>};
template struct PanelKernels<float>;
template struct PanelKernels<double>;

}  // namespace lowdim::simd
