#include "statistics/folds.hpp"

#include <algorithm>

#include "core/random.hpp"

namespace lowdim::detail {

KFold::KFold(Index n, Index n_folds, std::uint64_t seed) : tested_in_(Random(seed).permutation(n)) {
  for (Index& fold : tested_in_) fold %= n_folds;
}

// The rows of a class go to the folds in runs, as long as a round robin over the classes, in the
// order of their first rows, would make them.
KFold::KFold(Index n, Index n_folds, std::span<const Index> classes) : tested_in_(n) {
  std::vector<std::vector<Index>> members(classes.empty() ? 1 : std::ranges::max(classes) + 1);
  for (Index i = 0; i < n; ++i) members[classes.empty() ? 0 : classes[i]].push_back(i);
  std::ranges::sort(members);
  Index next = 0;
  for (const std::vector<Index>& rows : members) {
    std::vector<Index> folds(rows.size());
    for (Index& fold : folds) fold = next++ % n_folds;
    std::ranges::sort(folds);
    for (std::size_t r = 0; r < rows.size(); ++r) tested_in_[rows[r]] = folds[r];
  }
}

std::vector<Index> KFold::rows_where(Index fold, bool tested) const {
  std::vector<Index> rows;
  for (Index i = 0; i < std::ssize(tested_in_); ++i) {
    if ((tested_in_[i] == fold) == tested) rows.push_back(i);
  }
  return rows;
}

}  // namespace lowdim::detail
