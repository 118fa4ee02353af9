#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "decomposition/r1d/remainder.simd.hpp"

namespace lowdim::detail {

// The columns of a block, and its unit vector v over them.
struct BlockColumns {
  std::vector<simd::ColumnWeight> entries;
  std::vector<Index> members;
};

using simd::RowFit;

// What is left of a matrix after blocks have been erased, which never writes to the matrix. Each
// row has the list of its blocks, and each sparse entry a flag.
template <Real T>
class Remainder {
 public:
  explicit Remainder(const Samples<T>& x)
      : x_(x), alive_(x.is_sparse() ? stored_entries(x) : 0, 1), blocks_of_(x.rows()) {}

  // Calls visit(column, value) for row i. `scratch` belongs to the calling thread.
  template <class Visit>
  void for_each(Index i, std::vector<T>& scratch, Visit visit) const {
    if (x_.is_sparse()) {
      const CsrView<T>& x = x_.sparse();
      const Index begin = x.offsets[i], end = x.offsets[i + 1];
      if (blocks_of_[i].empty()) {
        for (Index e = begin; e < end; ++e) visit(x.indices[e], double{x.values[e]});
      } else {
        for (Index e = begin; e < end; ++e) visit(x.indices[e], double{x.values[e]} * alive_[e]);
      }
    } else {
      const T* row = dense_row(i, scratch);
      for (Index j = 0, end = x_.cols(); j < end; ++j) visit(j, double{row[j]});
    }
  }

  RowFit fit(Index i, const BlockColumns& block, std::vector<T>& scratch) const {
    if (x_.is_sparse()) {
      using Pair [[gnu::vector_size(16)]] = double;
      Pair sums = {};
      for_each(i, scratch, [&, entries = block.entries.data()](Index j, double value) {
        sums += Pair{value, value * value} * Pair{entries[j].weight, entries[j].member};
      });
      return {sums[0], sums[1]};
    }
    const T* row = dense_row(i, scratch);
    // A vector pass over the whole row beats looking up more than a sixteenth of it, as a rule of
    // thumb.
    if (16 * std::ssize(block.members) >= x_.cols()) {
      return simd::active<simd::R1dKernels<T>>().fit_row(row, block.entries.data(), x_.cols());
    }
    RowFit sums = {};
    for (const Index j : block.members) {
      sums.along += row[j] * block.entries[j].weight;
      sums.squares += double{row[j]} * row[j];
    }
    return sums;
  }

  // Adds row i, weighted, to `along`, and its squares to `squares`. Row `next` is likely to follow.
  void add(Index i, Index next, double weight, double* __restrict along, double* __restrict squares,
           std::vector<T>& scratch) const {
    if (!x_.is_sparse()) {
      return simd::active<simd::R1dKernels<T>>().add_row(dense_row(i, scratch), weight, x_.cols(),
                                                         along, squares, x_.dense().row(next));
    }
    for_each(i, scratch, [&](Index j, double value) {
      along[j] += weight * value;
      squares[j] += value * value;
    });
  }

  void erase(const std::vector<Index>& rows, const BlockColumns& block) {
    for (const Index i : rows)
      blocks_of_[i].push_back(static_cast<std::int32_t>(columns_of_.size()));
    columns_of_.push_back(block.members);
    if (!x_.is_sparse()) return;
    const CsrView<T>& x = x_.sparse();
    for (const Index i : rows) {
      for (Index e = x.offsets[i]; e < x.offsets[i + 1]; ++e) {
        alive_[e] &= block.entries[x.indices[e]].member == 0 ? 1 : 0;
      }
    }
  }

 private:
  const T* dense_row(Index i, std::vector<T>& scratch) const {
    if (blocks_of_[i].empty()) return x_.dense().row(i);
    scratch.assign(x_.dense().row(i), x_.dense().row(i + 1));
    for (const std::int32_t block : blocks_of_[i]) {
      for (const Index j : columns_of_[block]) scratch[j] = 0;
    }
    return scratch.data();
  }

  const Samples<T>& x_;
  std::vector<std::uint8_t> alive_;
  std::vector<std::vector<std::int32_t>> blocks_of_;
  std::vector<std::vector<Index>> columns_of_;
};

}  // namespace lowdim::detail
