#include "selection/filters/filter_statistics.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"
#include "selection/ranking.hpp"
#include "statistics/tail_areas.hpp"

namespace lowdim::detail {
namespace {

constexpr double kUnboundedScore = std::numeric_limits<double>::infinity();

template <Real T>
void find_class_extremes(const Samples<T>& x, std::span<const Index> classes,
                         FilterStatistics& statistics, const Context& context) {
  Matrix<double>&lowest = statistics.lowest, &highest = statistics.highest;
  lowest.setConstant(2, x.cols(), kUnboundedScore);
  highest = -lowest;
  Matrix<Index> stored = Matrix<Index>::Zero(2, x.cols());
  for (Index i = 0; i < x.rows(); ++i) {
    double *low = &lowest(classes[i], 0), *high = &highest(classes[i], 0);
    for_each_entry(x, i, [&](Index j, double value) {
      low[j] = std::min(low[j], value);
      high[j] = std::max(high[j], value);
    });
    if (x.is_sparse()) for_each_entry(x, i, [&](Index j, T) { ++stored(classes[i], j); });
    if (i % 256 == 0) check_cancelled(context);
  }
  for (Index c = 0; x.is_sparse() && c < 2; ++c) {
    for (Index j = 0; j < x.cols(); ++j) {
      if (stored(c, j) == statistics.moments.x.counts[c]) continue;
      lowest(c, j) = std::min(lowest(c, j), 0.0);
      highest(c, j) = std::max(highest(c, j), 0.0);
    }
  }
}

ColumnScore welch_score(const ClassMoments& moments, Index j) {
  const auto first = static_cast<double>(moments.counts[0]);
  const auto second = static_cast<double>(moments.counts[1]);
  const double a = moments.squares(0, j) / (first * (first - 1));
  const double b = moments.squares(1, j) / (second * (second - 1));
  if (a + b == 0) return {kUnboundedScore, 0};
  const double t = std::abs(moments.shifts(0, j) - moments.shifts(1, j)) / std::sqrt(a + b);
  const double of_a = a / (a + b), of_b = b / (a + b);
  return {t, f_tail(t * t, 1, 1 / (of_a * of_a / (first - 1) + of_b * of_b / (second - 1)))};
}

ColumnScore chi_squared_score(const TargetMoments& moments, double between, double mean,
                              const Vector<double>& label_shares, Index j) {
  if (!(mean > 0)) return {.constant = true};
  const auto n = static_cast<double>(moments.x.rows());
  double sum = between;
  for (Index c = 0; c < label_shares.size(); ++c) {
    if (label_shares(c) > 0) sum += std::pow(moments.products(c, j), 2) / (n * label_shares(c));
  }
  const Index labels = std::max(label_shares.size(), std::ssize(moments.x.counts));
  return {sum / mean, chi_squared_tail(sum / mean, static_cast<double>(labels - 1))};
}

// From the sums of squares and products about the point that the line must pass through.
ColumnScore regression_score(double xx, double xy, double yy, Index freedom) {
  if (xx == 0) return {.constant = true};
  const double explained = std::pow(xy / std::sqrt(yy), 2), rest = xx - explained;
  // A lesser rest is the rounding of the subtraction.
  return variance_ratio_score(FilterCriterion::regression, explained, rest > 1e-15 * xx ? rest : 0,
                              1, freedom + 2);
}

void require_varied_targets(const TargetMoments& moments, const FilterOptions& options) {
  const std::vector<Index>& counts = moments.x.counts;
  const Index n = moments.x.rows();
  if (n < 2) fail("n_samples = ", n, " is too few: learning from y needs two rows or more.");
  if (moments.products.size() > 0) {
    const bool needs_variation = options.criterion != FilterCriterion::chi_squared &&
                                 (options.intercept || moments.y.origin(0) == 0);
    if (needs_variation && moments.y.squares(0, 0) == 0)
      fail("y is constant, so there is nothing to learn from it.");
    return;
  }
  if (std::ranges::max(counts) == n) {
    fail("y has one class only, so there is nothing to learn from it. At least 2 are needed.");
  }
  if (const auto empty = std::ranges::find(counts, 0); empty != counts.end()) {
    fail("No row of y has the class ", empty - counts.begin(), ".");
  }
  if (options.criterion != FilterCriterion::margin &&
      options.criterion != FilterCriterion::chi_squared && std::ranges::max(counts) == 1) {
    fail("Each of the ", n,
         " classes of y has one row, so nothing varies within a class. If y holds amounts, set "
         "target='real' and criterion='correlation'.");
  }
  if (options.criterion == FilterCriterion::t_test && !options.equal_variances &&
      std::ranges::min(counts) == 1) {
    fail(
        "Welch's t needs two rows in each class, but a class of y has one. Remove that row, or set "
        "equal_var=True.");
  }
}

}  // namespace

bool has_mergeable_statistics(const FilterOptions& options) {
  using enum FilterCriterion;
  return options.criterion != error_rate && options.criterion != mutual_information &&
         !(options.criterion == correlation && options.ranks);
}

void require_suitable_targets(const FilterOptions& options, Index n_classes, Index n_targets) {
  using enum FilterCriterion;
  if (options.criterion == regression && n_classes > 0) fail("A regression needs real targets.");
  if (options.criterion != regression && !options.intercept)
    fail("Only the criterion regression can do without an intercept.");
  if (n_classes == 0 && options.criterion != chi_squared) {
    if (options.criterion < correlation) {
      fail("This criterion needs classes, but y has continuous values. ",
           "Use the criterion correlation or mutual_information.");
    }
    if (n_targets != 1) fail("A filter takes one target, but y has ", n_targets, " columns.");
  }
  if (n_classes > 2 && (options.criterion == t_test || options.criterion == margin)) {
    fail("The criterion ", options.criterion == t_test ? "t_test" : "margin",
         " needs two classes, but y has ", n_classes, ". Use anova, which takes any number.");
  }
}

template <Real T>
FilterStatistics filter_statistics(const Samples<T>& x, const Targets& y, Index n_classes,
                                   const FilterOptions& options, const Context& context) {
  require_suitable_targets(options, y.has_classes() ? n_classes : 0, y.values().cols());
  if (options.criterion == FilterCriterion::chi_squared && x.rows() > 0)
    require_valid("X", x, Entries::weights, context);
  FilterStatistics statistics;
  if (!y.has_classes()) {
    statistics.moments = target_moments(x, y.values(), context);
    return statistics;
  }
  if (n_classes < 2) fail("y has one class only, so there is nothing to learn from it.");
  statistics.moments.x = class_moments(x, y.classes(), n_classes, context);
  if (options.criterion == FilterCriterion::margin) {
    find_class_extremes(x, y.classes(), statistics, context);
  }
  return statistics;
}

void merge(FilterStatistics& statistics, const FilterStatistics& more) {
  if (statistics.lowest.size() != more.lowest.size() ||
      statistics.moments.products.size() != more.moments.products.size()) {
    fail("Statistics merge only if they have the same columns, kind of targets and criterion.");
  }
  if (more.moments.products.size() > 0) return merge(statistics.moments, more.moments);
  merge(statistics.moments.x, more.moments.x);
  statistics.lowest = statistics.lowest.cwiseMin(more.lowest);
  statistics.highest = statistics.highest.cwiseMax(more.highest);
}

ColumnScore variance_ratio_score(FilterCriterion criterion, double explained, double unexplained,
                                 Index freedom, Index n) {
  const auto upper = static_cast<double>(freedom), lower = static_cast<double>(n - 1 - freedom);
  const double ratio = unexplained > 0 ? explained / unexplained : kUnboundedScore;
  const double f = ratio * lower / upper, p_value = lower > 0 ? f_tail(f, upper, lower) : 1;
  switch (criterion) {
    case FilterCriterion::correlation:
      return {std::sqrt(explained / (explained + std::max(unexplained, 0.0))), p_value};
    case FilterCriterion::t_test:
      return {std::sqrt(f), p_value};
    case FilterCriterion::fisher:
      return {ratio, p_value};
    default:
      return {f, p_value};
  }
}

FilterModel ranked_filter(const std::vector<ColumnScore>& columns, Index count, bool has_p_values) {
  const Index d = std::ssize(columns);
  FilterModel model{{{}, Vector<double>(d)}, Vector<double>(has_p_values ? d : 0)};
  Vector<double> merits(d);
  for (Index j = 0; j < d; ++j) {
    model.scores(j) = columns[j].score;
    merits(j) = columns[j].constant ? -kUnboundedScore : columns[j].score;
    if (has_p_values) model.p_values(j) = columns[j].p_value;
  }
  model.selected = best_columns(merits, count);
  return model;
}

FilterModel finish_filter(const FilterStatistics& statistics, const FilterOptions& options,
                          const Context& context) {
  const TargetMoments& moments = statistics.moments;
  const Index n = moments.x.rows(), d = moments.x.origin.size();
  const Index count = count_to_select(options.n_features_to_select, d);
  require_varied_targets(moments, options);
  const bool by_margin = options.criterion == FilterCriterion::margin;
  if (by_margin && statistics.lowest.size() != 2 * d) fail("These statistics lack the extremes.");
  const Vector<double> within = moments.x.within(), between = moments.x.between();
  const Vector<double> means = moments.x.mean();
  const Vector<double> y_means = moments.products.size() > 0 ? moments.y.mean() : Vector<double>();

  const auto score = [&](Index j) -> ColumnScore {
    if (options.criterion == FilterCriterion::chi_squared)
      return chi_squared_score(moments, between(j), means(j), y_means, j);
    if (options.criterion == FilterCriterion::regression) {
      const double rows = options.intercept ? 0 : static_cast<double>(n);
      return regression_score(within(j) + rows * means(j) * means(j),
                              moments.products(0, j) + rows * means(j) * y_means(0),
                              moments.y.squares(0, 0) + rows * y_means(0) * y_means(0),
                              n - (options.intercept ? 2 : 1));
    }
    if (moments.products.size() > 0) {
      if (within(j) == 0) return {.constant = true};
      const double along = moments.products(0, j) / std::sqrt(moments.y.squares(0, 0));
      return variance_ratio_score(options.criterion, along * along, within(j) - along * along, 1,
                                  n);
    }
    const double total = within(j) + between(j), rows = static_cast<double>(n);
    if (total == 0) return {.score = by_margin ? -std::sqrt(2 * rows) : 0, .constant = true};
    if (by_margin) {
      const double gap = std::max(statistics.lowest(0, j) - statistics.highest(1, j),
                                  statistics.lowest(1, j) - statistics.highest(0, j));
      return {gap / std::sqrt(total / rows)};
    }
    if (options.criterion == FilterCriterion::t_test && !options.equal_variances) {
      return welch_score(moments.x, j);
    }
    return variance_ratio_score(options.criterion, between(j), within(j),
                                std::ssize(moments.x.counts) - 1, n);
  };
  std::vector<ColumnScore> columns(d);
  parallel_for(context, {d, 256, "scores"}, [&](Chunk chunk) {
    for (Index j = chunk.begin; j < chunk.end; ++j) columns[j] = score(j);
  });
  return ranked_filter(columns, count, !by_margin);
}

LOWDIM_INSTANTIATE(filter_statistics);

}  // namespace lowdim::detail
