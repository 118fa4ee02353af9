#pragma once

#include <functional>
#include <span>
#include <vector>

#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

// A sparse row in float, less `shift` in every column.
struct MappedRow {
  std::span<const Index> columns;
  std::vector<float> values;
  float shift = 0;
  float squared_length = 0;
};

// Sparse rows whose Euclidean distances rank roughly like those of a space. For the power p, a
// magnitude x becomes x^(p/2) (the Mazur map), so a column that only one of two rows has adds just
// what it adds to the true distance. Each row is mapped when it is read.
struct MappedRows {
  Index rows;
  Index cols;
  Index entries;
  std::function<void(Index, MappedRow&)> read;
};

// A magnitude that is usual among the fitted rows.
template <Real T>
double typical_magnitude(const Space<T>& space);

// The points in units of that magnitude. Refers to them.
template <Real T>
MappedRows mapped_rows(const Space<T>& space, const Points<T>& points, double unit);

}  // namespace lowdim::detail
