#include "core/target_checks.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/message.hpp"
#include "lowdim/core/classes.hpp"
#include "lowdim/core/input_views.hpp"

namespace lowdim::detail {

void fail_not_whole(double number) {
  fail("Labels and row numbers must be whole numbers, but one is ", number, ".");
}

void fail_not_a_vector(Index rows, Index cols) {
  fail("A vector is needed, but a matrix of ", rows, " x ", cols, " was given. Pass one column.");
}

void fail_missing_label() { fail("A label is NaN. Drop its row, or give it a class."); }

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
  const auto fail_numbering = [](const auto&... fault) {
    fail(fault..., ". Number the classes from 0 without gaps, as number_classes does.");
  };
  for (const Index label : y.classes()) {
    if (label < 0 || label >= n) fail_numbering("y holds the class ", label);
  }
  std::vector<Index> sizes(std::ranges::max(y.classes()) + 1);
  for (const Index label : y.classes()) ++sizes[label];
  if (std::ranges::max(sizes) == n) {
    fail("y has one class only, so there is nothing to learn from it. At least 2 are needed.");
  }
  if (const auto empty = std::ranges::find(sizes, 0); empty != sizes.end()) {
    fail_numbering("No row of y has the class ", empty - sizes.begin());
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
