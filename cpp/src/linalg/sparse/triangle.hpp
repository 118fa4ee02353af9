#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/memory/arena.hpp"
#include "linalg/sparse/front_tree.hpp"
#include "linalg/sparse/substitution.simd.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// A sparse lower triangular factor T, in strips of a few columns. Its rows are permuted: the
// products take and give vectors by row of the matrix on that side, and by pivot on the other.
class Triangle {
 public:
  explicit Triangle(const FrontTree& tree);

  // Entry (i, j) of a front is values[i * row_step + j * col_step].
  struct Columns {
    const double* values;
    Index row_step;
    Index col_step;
    bool unit_diagonal;
  };
  // Keeps the first columns of a front, whose rows have the given positions in the tree. Each
  // group takes its fronts in order, but the groups may do so at once.
  void add(Index group, std::span<const std::int32_t> positions, Index pivots,
           const Columns& columns);
  // Numbers the pivots, once all fronts are there.
  void finish(const FrontTree& tree, const Context& context);

  // inv(U') inv(L) x. Either may be null, which leaves out that half.
  static Matrix<double> solve(const Triangle* lower, const Triangle* upper, MatrixView<double> x,
                              const Context& context);
  // T x, or T' x.
  Matrix<double> times(MatrixView<double> x, bool transposed) const;

 private:
  // The rows that a group shares with the top of the tree have slots of its own, after the n
  // pivots, so that no two groups write to one place.
  struct Group {
    Arena<double> values;
    Arena<std::int32_t> labels;
    std::vector<std::span<std::int32_t>> fronts = {};
    std::vector<simd::FactorStrip> strips = {};
    std::vector<std::int32_t> shared = {};
    Index first_pivot = 0;
    Index first_shared = 0;
  };

  void substitute(bool backward, double* x, const Context& context) const;

  std::vector<Group> groups_;
  std::vector<std::int32_t> slot_of_row_;
  Index slots_ = 0;
};

}  // namespace lowdim::detail
