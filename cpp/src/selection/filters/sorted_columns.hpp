#pragma once

#include <functional>
#include <span>
#include <vector>

#include "lowdim/core/parallel.hpp"
#include "lowdim/core/samples.hpp"

// Columns in the order of their values, a few at a time.
namespace lowdim::detail {

// The distinct values of a column are its levels. Rows that hold zero are counted but not listed,
// so a column costs what its other entries cost, and dense and sparse rows give the same.
struct SortedColumn {
  std::vector<double> values;  // Of each level, ascending.
  std::vector<Index> below;    // For each level, the rows with a lower value; then all rows.
  std::vector<Index> listed;   // The rows that are not zero, by level.
  Index zero = -1;             // The level of zero, if there is one.

  Index levels() const { return std::ssize(values); }
  Index rows() const { return below.back(); }
  Index count(Index level) const { return below[level + 1] - below[level]; }
  // The mean rank of the level's rows, less that of all rows.
  double centred_rank(Index level) const {
    return static_cast<double>(below[level] + below[level + 1] - rows()) / 2;
  }
  std::span<const Index> rows_of(Index level) const {
    if (level == zero) return {};
    const Index skipped = zero >= 0 && zero < level ? count(zero) : 0;
    return std::span(listed).subspan(below[level] - skipped, count(level));
  }

  // For each row, what `of_level` gives for its level.
  template <class Value, class OfLevel>
  std::vector<Value> spread(OfLevel of_level) const {
    std::vector<Value> result(rows(), zero >= 0 ? static_cast<Value>(of_level(zero)) : Value{});
    for (Index level = 0; level < levels(); ++level) {
      for (const Index i : rows_of(level)) result[i] = static_cast<Value>(of_level(level));
    }
    return result;
  }
};

using ColumnVisitor = std::function<void(Index column, const SortedColumn&, const Chunk&)>;

// Checks x, and visits its columns in parallel. A thread holds about 1 / 64 of the entries at most,
// or one column.
template <Real T>
void for_each_sorted_column(const Samples<T>& x, const Context& context,
                            const ColumnVisitor& visit);

// The values must be finite.
SortedColumn sorted_column(std::span<const double> values);

// How many rows of one class lie on one level.
struct LevelCount {
  Index level;
  Index count;
};

// For each class, the levels that it occupies, ascending.
using ClassLevels = std::vector<std::vector<LevelCount>>;
void count_class_levels(const SortedColumn& column, std::span<const Index> classes,
                        std::span<const Index> sizes, ClassLevels& found);

}  // namespace lowdim::detail
