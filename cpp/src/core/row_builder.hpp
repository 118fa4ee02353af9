#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/csr.hpp"

namespace lowdim::detail {

// Sums the terms of one sparse row at a time, in the order in which they come.
class RowBuilder {
 public:
  explicit RowBuilder(Index cols) : places_(cols, -1) {}

  void add(Index col, double value) {
    Index& place = places_[col];
    if (place >= 0) {
      sums_[place] += value;
      return;
    }
    place = std::ssize(sums_);
    cols_.push_back(col);
    sums_.push_back(value);
  }

  void add(const Index* cols, const double* values, Index count) {
    for (Index i = 0; i < count; ++i) add(cols[i], values[i]);
  }

  // Appends the row with ascending columns, and starts the next.
  void flush(Csr<double>& rows);

 private:
  std::vector<Index> places_;
  std::vector<Index> cols_;
  std::vector<double> sums_;
};

// The matrix whose row i is what fill(i, row) adds, on several threads; `cost` is about the number
// of terms in a row.
Csr<double> build_rows(Index rows, Index cols, Index cost, const Context& context,
                       const std::function<void(Index, RowBuilder&)>& fill);

}  // namespace lowdim::detail
