#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "neighbors/approximate/mapped_rows.hpp"

namespace lowdim::detail {

// Rough leading singular vectors of a sample of sparse rows, within its heaviest columns. The rows
// are not centred: their mean takes one axis.
class SparseAxes {
 public:
  SparseAxes(const MappedRows& rows, std::span<const Index> sample, const Context& context);

  // The sketches that a CellIndex takes.
  Matrix<float> sketch(const MappedRows& rows, const Context& context) const;

 private:
  void choose_columns(const MappedRows& rows, std::span<const Index> sample);
  void append(const MappedRow& row, float factor, Csr<float>& kept) const;

  std::vector<std::int32_t> slots_;  // Of each column among the chosen ones, or -1.
  Index width_ = 0;                  // How many are chosen.
  Index count_ = 0;
  Matrix<float> axes_;  // In columns, padded to whole vectors.
};

}  // namespace lowdim::detail
