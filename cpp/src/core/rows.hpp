#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

// Reading, copying and converting rows without regard to whether they are dense or sparse.
namespace lowdim::detail {

template <Real T>
std::span<const T> stored_values(const Samples<T>& x, Index begin, Index end) {
  if (!x.is_sparse()) return {x.dense().row(begin), x.dense().row(end)};
  const CsrView<T>& rows = x.sparse();
  return rows.values.subspan(rows.offsets[begin], rows.offsets[end] - rows.offsets[begin]);
}

template <Real T>
Index stored_entries(const Samples<T>& x) {
  return std::ssize(stored_values(x, 0, x.rows()));
}

// Calls visit(column, value) for the stored entries of row i.
template <Real T, class Visit>
void for_each_entry(const Samples<T>& x, Index i, Visit visit) {
  if (x.is_sparse()) {
    const CsrView<T>& rows = x.sparse();
    for (Index e = rows.offsets[i]; e < rows.offsets[i + 1]; ++e) {
      visit(rows.indices[e], rows.values[e]);
    }
  } else {
    const T* row = x.dense().row(i);
    for (Index j = 0; j < x.cols(); ++j) visit(j, row[j]);
  }
}

template <Real T>
std::optional<T> sparse_entry(const CsrView<T>& x, Index i, Index j) {
  const auto last = x.indices.begin() + x.offsets[i + 1];
  const auto found = std::lower_bound(x.indices.begin() + x.offsets[i], last, j);
  if (found == last || *found != j) return std::nullopt;
  return x.values[found - x.indices.begin()];
}

template <Real T>
T entry_at(const Samples<T>& x, Index i, Index j) {
  return x.is_sparse() ? sparse_entry(x.sparse(), i, j).value_or(0) : x.dense()(i, j);
}

// Takes over a Matrix or a Csr.
template <Real T, class Storage>
Samples<T> adopt(Storage storage) {
  const auto owner = std::make_shared<const Storage>(std::move(storage));
  return Samples<T>(*owner).owned_by(owner);
}

// x itself if it has an owner, and otherwise a copy that has one.
template <Real T>
Samples<T> retain(const Samples<T>& x);

template <Real T>
Samples<T> select_rows(const Samples<T>& x, std::span<const Index> rows);

// A view of dense rows, and a copy of sparse ones.
template <Real T>
Samples<T> slice_rows(const Samples<T>& x, Index begin, Index end);

template <Real T>
Matrix<T> to_dense(const Samples<T>& x);

// x as if it had an owner, for an index that does not outlive it.
template <Real T>
Samples<T> borrow(const Samples<T>& x) {
  return x.has_owner() ? x : x.owned_by(std::make_shared<int>());
}

template <Real T>
Samples<T> dense_form(const Samples<T>& x) {
  return x.is_sparse() ? adopt<T>(to_dense(x)) : x;
}

// x itself if it is in double, and otherwise a copy.
template <Real T>
Samples<double> to_double(const Samples<T>& x);

template <Real T>
Csr<T> narrowed(Csr<double> x) {
  if constexpr (std::same_as<T, double>) {
    return x;
  } else {
    return {x.rows,
            x.cols,
            std::move(x.offsets),
            std::move(x.indices),
            {x.values.begin(), x.values.end()}};
  }
}

// Copies the lower triangle of a square matrix over the upper one.
template <Real T>
void mirror_lower_triangle(Matrix<T>& x, const Context& context);

// Leaves out the zeros.
template <Real T>
Csr<T> to_sparse(MatrixView<T> x);

// The columns of each row of the result ascend.
template <Real T>
Csr<T> transpose(CsrView<T> x, const Context& context);

// A copy with change(column, value) in place of each stored entry.
template <Real T, class Change>
Samples<T> map_entries(const Samples<T>& x, Change change) {
  if (!x.is_sparse()) {
    Matrix<T> rows = to_dense(x);
    for (Index i = 0; i < x.rows(); ++i)
      for_each_entry(x, i, [&](Index j, T value) { rows(i, j) = change(j, value); });
    return adopt<T>(std::move(rows));
  }
  const auto& [n, d, offsets, indices, values] = x.sparse();
  Csr<T> rows{n, d, {offsets.begin(), offsets.end()}, {indices.begin(), indices.end()}};
  std::ranges::transform(indices, values, std::back_inserter(rows.values), change);
  return adopt<T>(std::move(rows));
}

}  // namespace lowdim::detail
