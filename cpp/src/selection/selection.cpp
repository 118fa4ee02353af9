#include "lowdim/selection/selection.hpp"

#include <algorithm>
#include <utility>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/serving/shortcut.hpp"
#include "selection/ranking.hpp"
#include "statistics/ties.hpp"

namespace lowdim {

using namespace detail;

namespace {

std::vector<Index> kept_columns(const Selection& selection) {
  require_indices("selected", selection.selected, selection.scores.size());
  std::vector<Index> columns = selection.selected;
  std::ranges::sort(columns);
  return columns;
}

// It serves every row, so a selector needs no other route.
class SelectionShortcut : public Shortcut {
 public:
  explicit SelectionShortcut(const Selection& selection)
      : Shortcut(selection.scores.size(), std::ssize(selection.selected), 1),
        columns_(kept_columns(selection)) {}

  bool fill(const RowReader& x, Index begin, Index end, const RowWriter& out) const override {
    for (Index i = begin; i < end; ++i) {
      for (Index c = 0; c < n_outputs; ++c) out.set(i, c, x(i, columns_[c]));
    }
    return true;
  }

 private:
  std::vector<Index> columns_;
};

}  // namespace

Index detail::count_to_select(std::optional<Index> wanted, Index columns) {
  const Index count = wanted.value_or(std::max<Index>(1, columns / 2));
  require_in_range("n_features_to_select", count, 1, columns, message("n_features = ", columns));
  return count;
}

std::vector<Index> detail::best_columns(const Vector<double>& scores, Index count) {
  std::vector<Index> order = order_by_key(scores.size(), [&](Index j) { return -scores(j); });
  for (auto first = order.begin(); first < order.begin() + count;) {
    const auto last = std::find_if_not(
        first + 1, order.end(), [&](Index j) { return are_tied(scores(j), scores(*first)); });
    std::sort(std::exchange(first, last), last);
  }
  order.resize(count);
  return order;
}

template <class T>
Matrix<T> select_columns(const Selection& selection, MatrixView<T> x) {
  require_columns("X", x.cols(), selection.scores.size(), "features");
  const std::vector<Index> columns = kept_columns(selection);
  Matrix<T> kept = allocate_matrix<T>(x.rows(), std::ssize(columns), "The result");
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index c = 0; c < kept.cols(); ++c) kept(i, c) = x(i, columns[c]);
  }
  return kept;
}

void detail::find_shortcuts(const Selection& selection, Shortcuts& found) {
  require_fitted(selection.scores.size() > 0);
  found.transform = std::make_unique<SelectionShortcut>(selection);
}

void detail::describe(Selection& selection, Description& visit) {
  visit("selected", selection.selected, Shape{}.below(selection.scores.size()));
  visit("scores", selection.scores);
}

LOWDIM_INSTANTIATE(select_columns);

}  // namespace lowdim
