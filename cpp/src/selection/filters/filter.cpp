// Filters, which score each column against y by itself.
//
// F, t, the margin and Pearson's r come from moments and extremes by class, in one pass whose
// results merge over blocks of rows (filter_statistics.cpp). The other criteria need the order of a
// whole column. They get a few columns at a time, sorted by radix, and work on their distinct
// values (sorted_columns.cpp).

#include "lowdim/selection/filter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/target_checks.hpp"
#include "core/threads/per_worker.hpp"
#include "selection/filters/filter_fit.hpp"
#include "selection/filters/information.hpp"
#include "selection/ranking.hpp"
#include "statistics/tail_areas.hpp"

namespace lowdim {

using namespace detail;

namespace {

// The weight of the rows that the best cut gets right, where each side predicts its heavier class.
double best_threshold_weight(const SortedColumn& column, const ClassLevels& classes,
                             const std::vector<Index>& weights) {
  std::vector<Index> lead(column.levels());  // Of the second class over the first.
  Index totals[2] = {};
  for (const Index c : {0, 1}) {
    for (const auto [level, count] : classes[c]) {
      lead[level] += (2 * c - 1) * weights[c] * count;
      totals[c] += weights[c] * count;
    }
  }
  std::partial_sum(lead.begin(), lead.end(), lead.begin());
  const auto [least, most] = std::ranges::minmax(lead);
  return static_cast<double>(
             std::max({totals[0], totals[1], totals[0] + most, totals[1] - least})) /
         static_cast<double>(totals[0] + totals[1]);
}

// The share of the rows that lie nearest to the mean of their own class. Ties go to the lower
// class.
double nearest_mean_share(const SortedColumn& column, const ClassLevels& classes,
                          const std::vector<Index>& sizes, bool balanced) {
  // Quartered, so that no difference overflows.
  const auto place = [&](Index level) { return column.values[level] / 4 - column.values[0] / 4; };
  std::vector<std::pair<double, Index>> means;
  for (Index c = 0; c < std::ssize(sizes); ++c) {
    double sum = 0;
    for (const auto [level, count] : classes[c]) sum += static_cast<double>(count) * place(level);
    if (std::isinf(sum)) fail("The sums of a column of X leave the range of double. Rescale it.");
    means.emplace_back(sum / static_cast<double>(sizes[c]), c);
  }
  std::ranges::sort(means);
  const auto repeats = std::ranges::unique(means, {}, &std::pair<double, Index>::first);
  means.erase(repeats.begin(), repeats.end());
  std::vector<Index> right(sizes.size());
  for (Index at = 0; at < std::ssize(means); ++at) {
    for (const auto [level, count] : classes[means[at].second]) {
      const auto gap = [&, value = place(level)](Index other) {
        const auto [mean, label] = means[std::clamp<Index>(other, 0, std::ssize(means) - 1)];
        return std::pair(std::abs(value - mean), label);
      };
      if (gap(at) <= gap(at - 1) && gap(at) <= gap(at + 1)) right[means[at].second] += count;
    }
  }
  double sum = 0;
  for (Index c = 0; c < std::ssize(sizes); ++c) {
    sum += static_cast<double>(right[c]) / static_cast<double>(balanced ? sizes[c] : 1);
  }
  return sum / static_cast<double>(balanced ? std::ssize(sizes) : column.rows());
}

double squares_of_ranks(const SortedColumn& column) {
  double sum = 0;
  for (Index level = 0; level < column.levels(); ++level) {
    sum += static_cast<double>(column.count(level)) * std::pow(column.centred_rank(level), 2);
  }
  return sum;
}

// The criteria that need the order of a whole column.
class OrderedFilter {
 public:
  OrderedFilter(const Targets& y, const FilterOptions& options, const Context& context)
      : options_(options),
        context_(context),
        n_bins_(options.information == InformationMethod::bins
                    ? count_bins(options.n_bins, y.rows())
                    : y.rows()),
        neighbors_(y.rows(), options.n_neighbors, options.seed) {
    const bool by_ranks = options.criterion == FilterCriterion::correlation;
    if (y.has_classes() || (!by_ranks && has_p_values())) {
      DiscreteTarget target = discrete_target(y, n_bins_);
      classes_ = std::move(target.classes);
      sizes_ = std::move(target.sizes);
      if (options.criterion != FilterCriterion::error_rate && std::ssize(sizes_) == y.rows()) {
        fail("Each of the ", y.rows(),
             " classes of y has one row, so nothing varies within a class. If y holds amounts, set "
             "target='real' and criterion='correlation'.");
      }
      return;
    }
    const SortedColumn target = sorted_column({y.values().data(), y.values().row(y.rows())});
    if (by_ranks) {
      const double length = std::sqrt(squares_of_ranks(target));
      target_ =
          target.spread<double>([&](Index level) { return target.centred_rank(level) / length; });
    } else {
      require_in_range("n_neighbors", options.n_neighbors, 1, y.rows() - 1,
                       message("n_samples = ", y.rows()));
      target_ = neighbors_.scattered(target, 0);
    }
  }

  bool has_p_values() const {
    return options_.criterion == FilterCriterion::correlation ||
           (options_.criterion == FilterCriterion::mutual_information &&
            options_.information != InformationMethod::neighbors);
  }

  // `levels` is working memory.
  ColumnScore score(const SortedColumn& column, ClassLevels& levels) const {
    if (column.levels() == 1) return {.constant = true};
    if (!sizes_.empty()) count_class_levels(column, classes_, sizes_, levels);
    if (options_.criterion == FilterCriterion::correlation) return rank_correlation(column, levels);
    if (options_.criterion == FilterCriterion::mutual_information)
      return information(column, levels);
    if (sizes_.size() > 2) return {nearest_mean_share(column, levels, sizes_, options_.balanced)};
    return {best_threshold_weight(
        column, levels,
        options_.balanced ? std::vector{sizes_[1], sizes_[0]} : std::vector<Index>{1, 1})};
  }

 private:
  ColumnScore rank_correlation(const SortedColumn& column, const ClassLevels& levels) const {
    double explained = 0;
    if (sizes_.empty()) {
      // The target is centred, so ranks may count from that of zero, whose rows are not listed.
      const double origin = column.zero >= 0 ? column.centred_rank(column.zero) : 0;
      double along = 0;
      for (Index level = 0; level < column.levels(); ++level) {
        for (const Index i : column.rows_of(level)) {
          along += (column.centred_rank(level) - origin) * target_[i];
        }
      }
      explained = along * along;
    }
    for (Index c = 0; c < std::ssize(sizes_); ++c) {
      double sum = 0;
      for (const auto [level, count] : levels[c]) {
        sum += static_cast<double>(count) * column.centred_rank(level);
      }
      explained += sum * sum / static_cast<double>(sizes_[c]);
    }
    return variance_ratio_score(FilterCriterion::correlation, explained,
                                squares_of_ranks(column) - explained,
                                std::max<Index>(1, std::ssize(sizes_) - 1), column.rows());
  }

  ColumnScore information(const SortedColumn& column, const ClassLevels& levels) const {
    if (sizes_.empty()) return {neighbors_.with_target(column, target_, context_)};
    if (!has_p_values()) return {neighbors_.with_classes(column, levels, sizes_)};
    const std::vector<Index> bins = level_bins(column, n_bins_);
    const double nats = binned_information(column, bins, levels, sizes_);
    const auto freedom = static_cast<double>(bins.back() * (std::ssize(sizes_) - 1));
    return {nats, chi_squared_tail(2 * static_cast<double>(column.rows()) * nats, freedom)};
  }

  const FilterOptions& options_;
  const Context& context_;
  Index n_bins_;
  NeighborInformation neighbors_;
  std::vector<Index> classes_, sizes_;  // Of y, or of its bins.
  std::vector<double> target_;          // Otherwise its ranks or values, standardised.
};

}  // namespace

template <Real T>
OrderedScores detail::ordered_scores(const Samples<T>& x, const Targets& y,
                                     const FilterOptions& options, const Context& context) {
  const OrderedFilter filter(y, options, context);
  std::vector<ColumnScore> columns(x.cols());
  PerWorker<ClassLevels> levels;
  for_each_sorted_column(x, context, [&](Index j, const SortedColumn& column, const Chunk& chunk) {
    columns[j] = filter.score(column, levels.get(chunk));
  });
  return {std::move(columns), filter.has_p_values()};
}

FilterModel detail::fit_filter(const FilterSource& x, const Targets& y,
                               const FilterOptions& options, const Context& context) {
  const Index n_classes = std::ssize(require_targets(y, x.rows, context));
  const Index count = count_to_select(options.n_features_to_select, x.cols);
  require_suitable_targets(options, n_classes, y.values().cols());
  count_bins(options.n_bins, x.rows);
  if (options.n_neighbors < 1)
    fail("n_neighbors must be at least 1, but is ", options.n_neighbors, ".");
  if (has_mergeable_statistics(options))
    return finish_filter(x.statistics(n_classes), options, context);
  const OrderedScores scores = x.scores();
  return ranked_filter(scores.columns, count, scores.has_p_values);
}

template <class T>
FilterModel filter_selector(const Samples<T>& x, const Targets& y, const FilterOptions& options,
                            const Context& context) {
  const auto statistics = [&](Index n_classes) {
    return filter_statistics(x, y, n_classes, options, context);
  };
  const auto scores = [&] { return ordered_scores(x, y, options, context); };
  return fit_filter({x.rows(), x.cols(), statistics, scores}, y, options, context);
}

void detail::describe(FilterOptions& options, Description& visit) {
  visit("n_features_to_select", options.n_features_to_select);
  visit("criterion", options.criterion,
        "error_rate t_test anova fisher margin correlation mutual_information chi_squared "
        "regression");
  visit("equal_var", options.equal_variances);
  visit("balanced", options.balanced);
  visit("ranks", options.ranks);
  visit("information", options.information, "neighbors bins discrete");
  visit("n_neighbors", options.n_neighbors);
  visit("n_bins", options.n_bins);
  visit("seed", options.seed);
  visit("intercept", options.intercept);
}

ModelSummary detail::describe(FilterModel& model, Description& visit) {
  describe(static_cast<Selection&>(model), visit);
  visit.report("pvalues", model.p_values, Shape{model.scores.size()}.or_empty());
  return summary<double>("FilterModel", "FilterSelector SelectKBest", model.scores.size());
}

LOWDIM_INSTANTIATE(detail::ordered_scores);
LOWDIM_INSTANTIATE(filter_selector);

}  // namespace lowdim
