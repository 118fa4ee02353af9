#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// The folds of a cross-validation. Each row is tested in one fold, and trains in all the others.
class KFold {
 public:
  // At random, in sizes that differ by at most 1.
  KFold(Index n, Index n_folds, std::uint64_t seed);
  // As scikit-learn's StratifiedKFold without shuffling, or its KFold if `classes` is empty.
  KFold(Index n, Index n_folds, std::span<const Index> classes);

  // Both ascend.
  std::vector<Index> train(Index fold) const { return rows_where(fold, false); }
  std::vector<Index> test(Index fold) const { return rows_where(fold, true); }

 private:
  std::vector<Index> rows_where(Index fold, bool tested) const;

  std::vector<Index> tested_in_;
};

}  // namespace lowdim::detail
