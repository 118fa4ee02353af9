#include "linalg/operators/sparse_product.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

// `Ahead` is how many entries early an operand is fetched, if at all. The strip may be known to be
// the whole row.
template <Index Vectors, Index Ahead, bool Whole, class Stored, class T>
void sparse_strip(const SparseProduct<Stored, T>& product, Index col) {
  // Separate sums for alternate entries hide the latency of a narrow strip.
  constexpr Index kWidth = kLanes<T>, kWays = Vectors == 1 ? 4 : 2;
  const Index *indices = product.indices, width = Whole ? Vectors * kWidth : product.width;
  const Stored* values = product.values;
  const T* b = product.b + col;
  const auto add = [&](Index e, Vec<T>* sums) __attribute__((always_inline)) {
    LOWDIM_UNROLL for (Index at = 0; Ahead > 0 && at < Vectors * kWidth; at += 64 / sizeof(T)) {
      __builtin_prefetch(b + indices[e + Ahead] * width + at);
    }
    const T* row = b + indices[e] * width;
    const Vec<T> value = broadcast(T{values[e]});
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) sums[v] =
        multiply_add(value, load(row + v * kWidth), sums[v]);
  };
  for (Index i = 0; i < product.rows; ++i) {
    Vec<T> sums[kWays][Vectors] = {};
    Index e = product.offsets[i];
    const Index end = product.offsets[i + 1];
    for (; e + kWays <= end; e += kWays) {
      LOWDIM_UNROLL for (Index way = 0; way < kWays; ++way) add(e + way, sums[way]);
    }
    for (; e < end; ++e) add(e, sums[0]);
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
      LOWDIM_UNROLL for (Index way = 1; way < kWays; ++way) sums[0][v] += sums[way][v];
      store(product.c + i * width + col + v * kWidth, sums[0][v]);
    }
  }
}

template <Index Vectors, class Stored, class T>
void sparse_strips(const SparseProduct<Stored, T>& product, Index& col) {
  constexpr Index kAhead = Vectors * kBytes > 64 ? 32 : 64;
  for (; col + Vectors * kLanes<T> <= product.width; col += Vectors * kLanes<T>) {
    if (product.offsets[product.rows] + kAhead > product.readable) {
      sparse_strip<Vectors, 0, false>(product, col);
    } else if (Vectors * kBytes == 64 && product.width == Vectors * kLanes<T>) {
      sparse_strip<Vectors, kAhead, Vectors * kBytes == 64>(product, col);
    } else {
      sparse_strip<Vectors, kAhead, false>(product, col);
    }
  }
}

template <class Stored, class T>
void sparse_product(const SparseProduct<Stored, T>& product) {
  Index col = 0;
  sparse_strips<4>(product, col);
  sparse_strips<2>(product, col);
  sparse_strips<1>(product, col);
}

}  // namespace

template <class T>
constinit const SparseKernels<T> SparseKernels<T>::LOWDIM_ISA = {simd::sparse_product<T, T>,
                                                                 simd::sparse_product<T, double>};
template struct SparseKernels<float>;
template struct SparseKernels<double>;

}  // namespace lowdim::simd
