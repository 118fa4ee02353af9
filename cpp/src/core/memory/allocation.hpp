#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>
#include <string_view>
#include <vector>

#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// Throws OutOfMemory unless `bytes` fit; `remedy` is the sentence that tells the way out.
void require_memory(double bytes, std::string_view what, std::string_view remedy);

// Large pages cut the cost of first touching an array, and of reading it at random.
void prefer_large_pages(void* data, Index bytes);

// An uninitialised matrix whose size the user's input decides.
template <class T>
Matrix<T> allocate_matrix(Index rows, Index cols, std::string_view what,
                          std::string_view remedy = "Use fewer rows.") {
  require_memory(static_cast<double>(rows) * static_cast<double>(cols) * sizeof(T), what, remedy);
  Matrix<T> matrix(rows, cols);
  prefer_large_pages(matrix.data(), matrix.size() * Index{sizeof(T)});
  return matrix;
}

// Zeros, on large pages if there are many.
template <class T>
std::vector<T> large_vector(Index size) {
  std::vector<T> zeros;
  zeros.reserve(size);
  prefer_large_pages(zeros.data(), size * Index{sizeof(T)});
  zeros.resize(size);
  return zeros;
}

// Uninitialised working memory that starts on a cache line.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size) {
    // The bytes of a cache line.
    constexpr Index kLine = 64;
    const Index bytes = (size * Index{sizeof(T)} / kLine + 1) * kLine;
    data_.reset(static_cast<T*>(std::aligned_alloc(kLine, bytes)));
    if (!data_) throw std::bad_alloc();
    prefer_large_pages(data_.get(), bytes);
  }
  Buffer(Index size, T value) : Buffer(size) { std::fill_n(data(), size, value); }

  T* data() const { return data_.get(); }
  T& operator[](Index i) const { return data_.get()[i]; }

 private:
  struct Free {
    void operator()(T* data) const { std::free(data); }
  };
  std::unique_ptr<T, Free> data_;
};

// Asks for the cache lines of `count` values, which are about to be used.
template <class T>
[[gnu::always_inline]] inline void fetch_ahead(const T* first, Index count) {
  constexpr Index kStep = 64 / sizeof(T);
  for (Index at = 0; at < count; at += kStep) __builtin_prefetch(first + at);
  __builtin_prefetch(first + count);
}

// `count` ascending numbers, from `first` on.
std::vector<Index> index_range(Index count, Index first = 0);

constexpr Index ceil_div(Index size, Index step) { return (size + step - 1) / step; }
constexpr Index round_up(Index size, Index step) { return ceil_div(size, step) * step; }

// How many steps of the given cost, in arithmetic operations, are worth handing to a thread. 2^17
// of them take tens of microseconds, which hides the cost of handing them over. The costs that
// callers pass are rough counts. Their literal sizes of chunks and steps, intervals between checks
// for cancellation and distances of prefetches are rules of thumb too, unless a comment says more.
constexpr Index chunk_for(Index cost) { return 1 + (Index{1} << 17) / (1 + cost); }

}  // namespace lowdim::detail
