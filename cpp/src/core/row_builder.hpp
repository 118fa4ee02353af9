#pragma once

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/csr.hpp"

namespace lowdim::detail {

enum class Columns { ascending, any_order };

// Sums the terms of one sparse row at a time, in the order in which they come.
class RowBuilder {
 public:
  explicit RowBuilder(Index cols) : sums_(cols), listed_(cols), cols_(cols + 1) {}

  // Free of branches, which could not be predicted.
  void add(const Index* cols, const double* values, Index count) {
    Index size = size_;
    for (Index i = 0; i < count; ++i) {
      const Index col = cols[i];
      sums_[col] += values[i];
      cols_[size] = col;
      size += 1 - std::exchange(listed_[col], 1);
    }
    size_ = size;
  }
  void add(Index col, double value) { add(&col, &value, 1); }

  // Appends the row, and starts the next.
  void flush(Columns order, Csr<double>& rows);

 private:
  std::vector<double> sums_;
  std::vector<std::int16_t> listed_;
  std::vector<Index> cols_;
  Index size_ = 0;
};

// The matrix whose row i is what fill(i, row) adds, on several threads; `cost` is about the number
// of terms in a row.
Csr<double> build_rows(Index rows, Index cols, Index cost, const Context& context,
                       const std::function<void(Index, RowBuilder&)>& fill,
                       Columns order = Columns::ascending);

}  // namespace lowdim::detail
