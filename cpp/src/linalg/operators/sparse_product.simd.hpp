#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// c = a b for `rows` sparse rows of a. The rows of b and c are `width` long: whole vectors.
template <class Stored, class T>
struct SparseProduct {
  const Index* offsets;
  const Index* indices;
  const Stored* values;
  Index rows;
  Index readable;  // How many indices may be read to fetch ahead; 0 where b fits the cache.
  const T* b;
  Index width;
  T* c;
};

template <class T>
struct SparseKernels {
  void (*sparse_product)(const SparseProduct<T, T>& product);
  void (*wide_sparse_product)(const SparseProduct<T, double>& product);

  static const SparseKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
