#pragma once

#include <span>
#include <vector>

#include "lowdim/core/base.hpp"

namespace lowdim {

/// A read-only view of compressed sparse rows. Row i holds the entries from `offsets[i]` up to
/// `offsets[i + 1]`. A stored zero is an entry: in a graph, an edge of length zero.
template <Real T>
struct CsrView {
  Index rows = 0;
  Index cols = 0;
  std::span<const Index> offsets;
  std::span<const Index> indices;
  std::span<const T> values;
};

/// Compressed sparse rows that own their arrays.
template <Real T>
struct Csr {
  Index rows = 0;
  Index cols = 0;
  std::vector<Index> offsets = {0};
  std::vector<Index> indices = {};
  std::vector<T> values = {};

  operator CsrView<T>() const { return {rows, cols, offsets, indices, values}; }
};

}  // namespace lowdim
