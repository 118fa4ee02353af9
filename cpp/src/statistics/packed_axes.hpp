#pragma once

#include <memory>
#include <vector>

#include "core/serving/shortcut.hpp"
#include "statistics/projection.hpp"

namespace lowdim::detail {

// What `for_each_projection` packs on every call, kept for many. Rows are read as T, and dense ones
// are multiplied in Work. The axes are cut into blocks, so that all working memory fits the stack.
template <Real T, Real Work>
class PackedAxes {
 public:
  // The most rows of a call, which share each load of the axes, and the axes in a block.
  static constexpr Index kRows = 8, kAxes = 512 / sizeof(Work);

  PackedAxes(const Vector<double>& mean, const Matrix<double>& axes);

  // Sets the products of some rows, less the mean, with the block that starts at `axis`. Those of
  // each row start kAxes after the last. Returns how many each row has.
  Index project(const RowReader& x, Index first, Index count, Index axis, double* products) const;

 private:
  struct Block {
    ThinFactor<Work> for_dense;
    Padded<double> for_sparse;
  };

  std::vector<Work> centre_;
  // The products with what of the mean is not taken from the rows.
  Vector<double> dense_rest_, sparse_rest_;
  std::vector<Block> blocks_;
};

// The counterpart of `project_rows`. The first `resolved` axes may have Precision::input.
template <Real T>
std::unique_ptr<const Shortcut> linear_shortcut(const Vector<double>& mean,
                                                const Matrix<double>& axes, Index resolved = 0);

}  // namespace lowdim::detail
