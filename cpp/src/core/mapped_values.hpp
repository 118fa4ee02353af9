// New values for the stored entries of rows, which stay dense or sparse.
#pragma once

#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

// Calls fill(i, target) to write as many values as row i stores, each at the given cost. They come
// in the shape of x if that is dense, and otherwise in one row.
template <Real T, class Fill>
Matrix<T> mapped_values(const Samples<T>& x, Index cost, const Context& context, Fill fill) {
  const Index entries = stored_entries(x);
  Matrix<T> values = x.is_sparse() ? allocate_matrix<T>(1, entries, "The result")
                                   : allocate_matrix<T>(x.rows(), x.cols(), "The result");
  parallel_for(context, {x.rows(), chunk_for(cost * entries / x.rows())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      fill(i, values.data() + stored_values(x, 0, i).size());
    }
  });
  return values;
}

// x with those values in place of its own. Sparse rows that have an owner share their columns.
template <Real T>
Samples<T> with_values(const Samples<T>& x, Matrix<T> values) {
  if (!x.is_sparse()) return adopt<T>(std::move(values));
  const auto owner =
      std::make_shared<std::pair<Samples<T>, Matrix<T>>>(retain(x), std::move(values));
  CsrView<T> rows = owner->first.sparse();
  rows.values = {owner->second.data(), rows.values.size()};
  return Samples<T>(rows).owned_by(owner);
}

}  // namespace lowdim::detail
