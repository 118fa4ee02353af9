#include "core/rows.hpp"

#include <vector>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

template <Real T>
Samples<T> retain(const Samples<T>& x) {
  if (x.has_owner()) return x;
  if (x.is_sparse()) require_structure("X", x.sparse(), /*ascending=*/true);
  std::vector<Index> all = index_range(x.rows());
  return select_rows(x, all);
}

template <Real T>
Samples<T> select_rows(const Samples<T>& x, std::span<const Index> rows) {
  if (!x.is_sparse()) {
    Matrix<T> copy = allocate_matrix<T>(std::ssize(rows), x.cols(), "A copy of the samples");
    for (Index i = 0; i < copy.rows(); ++i) {
      std::copy_n(x.dense().row(rows[i]), x.cols(), copy.row(i).data());
    }
    return adopt<T>(std::move(copy));
  }
  Csr<T> copy{.rows = std::ssize(rows), .cols = x.cols()};
  const CsrView<T>& all = x.sparse();
  for (const Index i : rows)
    copy.offsets.push_back(copy.offsets.back() + all.offsets[i + 1] - all.offsets[i]);
  copy.indices.reserve(copy.offsets.back());
  copy.values.reserve(copy.offsets.back());
  for (const Index i : rows) {
    const Index begin = all.offsets[i], end = all.offsets[i + 1];
    copy.indices.insert(copy.indices.end(), all.indices.begin() + begin, all.indices.begin() + end);
    copy.values.insert(copy.values.end(), all.values.begin() + begin, all.values.begin() + end);
  }
  return adopt<T>(std::move(copy));
}

template <Real T>
Samples<T> slice_rows(const Samples<T>& x, Index begin, Index end) {
  if (!x.is_sparse()) return x.dense().slice(begin, end);
  std::vector<Index> rows = index_range(end - begin, begin);
  return select_rows(x, rows);
}

template <Real T>
Matrix<T> to_dense(const Samples<T>& x) {
  Matrix<T> dense = allocate_matrix<T>(x.rows(), x.cols(), "A dense copy of the matrix");
  dense.setZero();
  for (Index i = 0; i < x.rows(); ++i) {
    for_each_entry(x, i, [&](Index j, T value) { dense(i, j) = value; });
  }
  return dense;
}

template <Real T>
Samples<double> to_double(const Samples<T>& x) {
  if constexpr (std::same_as<T, double>) {
    return x;
  } else if (x.is_sparse()) {
    const auto& [rows, cols, offsets, indices, values] = x.sparse();
    return adopt<double>(Csr<double>{rows,
                                     cols,
                                     {offsets.begin(), offsets.end()},
                                     {indices.begin(), indices.end()},
                                     {values.begin(), values.end()}});
  } else {
    Matrix<double> wide = allocate_matrix<double>(x.rows(), x.cols(), "A copy in double");
    std::copy_n(x.dense().data(), wide.size(), wide.data());
    return adopt<double>(std::move(wide));
  }
}

template <Real T>
void mirror_lower_triangle(Matrix<T>& x, const Context& context) {
  // A tile and its mirror image stay in the first cache.
  constexpr Index kTile = 32;
  parallel_for(context, {x.rows(), kTile}, [&](Chunk rows) {
    for (Index first = rows.begin; first < x.cols(); first += kTile) {
      const Index last = std::min(x.cols(), first + kTile);
      for (Index i = rows.begin; i < rows.end; ++i) {
        for (Index j = std::max(first, i + 1); j < last; ++j) x(i, j) = x(j, i);
      }
    }
  });
}

template <Real T>
Csr<T> to_sparse(MatrixView<T> x) {
  Csr<T> sparse{.rows = x.rows(), .cols = x.cols()};
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index j = 0; j < x.cols(); ++j) {
      if (x(i, j) == 0) continue;
      sparse.indices.push_back(j);
      sparse.values.push_back(x(i, j));
    }
    sparse.offsets.push_back(std::ssize(sparse.indices));
  }
  return sparse;
}

template <Real T>
Csr<T> transpose(CsrView<T> x, const Context& context) {
  const Index size = std::ssize(x.indices);
  Csr<T> result{x.cols, x.rows, std::vector<Index>(x.cols + 1), large_vector<Index>(size),
                large_vector<T>(size)};
  // Each part of the rows counts its columns, and so knows where its entries go. A part needs a
  // counter for each column, so it must have more entries than that. The floor and the limit of
  // parts are rules of thumb.
  const Index count = std::clamp<Index>(size / std::max<Index>(65536, 2 * x.cols), 1,
                                        std::min(8, thread_count(context)));
  const Loop loop{x.rows, std::max<Index>(1, ceil_div(x.rows, count))};
  std::vector<std::vector<Index>> slots(count, std::vector<Index>(x.cols));
  parallel_for(context, loop, [&](Chunk rows) {
    Index* counts = slots[rows.begin / loop.chunk].data();
    for (Index e = x.offsets[rows.begin]; e < x.offsets[rows.end]; ++e) ++counts[x.indices[e]];
  });
  for (Index j = 0, total = 0; j < x.cols; ++j) {
    for (std::vector<Index>& part : slots) total += std::exchange(part[j], total);
    result.offsets[j + 1] = total;
  }
  parallel_for(context, loop, [&](Chunk rows) {
    constexpr Index kAhead = 24;
    Index *next = slots[rows.begin / loop.chunk].data(), *indices = result.indices.data();
    T* values = result.values.data();
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index e = x.offsets[i], end = x.offsets[i + 1]; e < end; ++e) {
        const Index soon = next[x.indices[std::min(size - 1, e + kAhead)]];
        __builtin_prefetch(next + x.indices[std::min(size - 1, e + 2 * kAhead)]);
        __builtin_prefetch(indices + soon, 1);
        __builtin_prefetch(values + soon, 1);
        const Index slot = next[x.indices[e]]++;
        indices[slot] = i;
        values[slot] = x.values[e];
      }
      if (i % 1024 == 0) check_cancelled(context);
    }
  });
  return result;
}

LOWDIM_INSTANTIATE(retain);
LOWDIM_INSTANTIATE(select_rows);
LOWDIM_INSTANTIATE(slice_rows);
LOWDIM_INSTANTIATE(to_dense);
LOWDIM_INSTANTIATE(to_double);
LOWDIM_INSTANTIATE(mirror_lower_triangle);
LOWDIM_INSTANTIATE(to_sparse);
#define INSTANTIATE(T) template Csr<T> transpose(CsrView<T>, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
