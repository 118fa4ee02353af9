#include "core/target_checks.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/message.hpp"

namespace lowdim::detail {

std::vector<Index> require_targets(const Targets& y, Index n, const Context& context) {
  if (y.rows() != n) fail("y has ", y.rows(), " rows, but X has ", n, ". They must be paired.");
  if (n < 2) fail("n_samples = ", n, " is too few: learning from y needs two rows or more.");
  if (!y.has_classes()) {
    const MatrixView<double> values = y.values();
    require_valid<double>("y", values, Entries::finite, context);
    for (Index i = 1; i < n; ++i) {
      if (!std::equal(values.row(0), values.row(1), values.row(i))) return {};
    }
    fail("y is constant, so there is nothing to learn from it.");
  }
  require_indices("y", y.classes(), n);
  std::vector<Index> sizes(std::ranges::max(y.classes()) + 1);
  for (const Index label : y.classes()) ++sizes[label];
  if (std::ranges::max(sizes) == n) {
    fail("y has one class only, so there is nothing to learn from it. At least 2 are needed.");
  }
  if (const auto empty = std::ranges::find(sizes, 0); empty != sizes.end()) {
    fail("No row of y has the class ", empty - sizes.begin(), ". Number them from 0 without gaps.");
  }
  return sizes;
}

std::vector<Index> require_classes(const Targets& y, Index n, const Context& context) {
  if (!y.has_classes() && y.rows() > 0)
    fail(
        "y must hold classes here, but has real values. Pass a label for each row, or bin the "
        "values.");
  return require_targets(y, n, context);
}

}  // namespace lowdim::detail
