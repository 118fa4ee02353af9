#include <doctest/doctest.h>

#include <algorithm>

#include "statistics/folds.hpp"

TEST_CASE("stratified folds are those of scikit-learn") {
  using Rows = std::vector<lowdim::Index>;
  const Rows classes = {2, 0, 2, 2, 0, 1, 2, 0, 1, 1, 2};
  const lowdim::detail::KFold split(11, 3, classes);
  CHECK(split.test(0) == Rows{0, 1, 2, 5});
  CHECK(split.test(1) == Rows{3, 4, 6, 8});
  CHECK(split.train(2) == Rows{0, 1, 2, 3, 4, 5, 6, 8});
}

TEST_CASE("shuffled folds test each row once, in even shares") {
  const lowdim::detail::KFold split(11, 3, /*seed=*/5);
  std::vector<int> tested(11);
  for (const lowdim::Index fold : {0, 1, 2}) {
    CHECK(split.test(fold).size() == (fold < 2 ? 4U : 3U));
    CHECK(split.train(fold).size() + split.test(fold).size() == 11U);
    for (const lowdim::Index row : split.test(fold)) ++tested[row];
  }
  CHECK(std::ranges::count(tested, 1) == 11);
}
