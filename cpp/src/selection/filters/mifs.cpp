// Greedy selection by mutual information (Battiti, 1994). Each step takes the column that tells
// most about y, less a multiple of what it shares with those already chosen. With the mean as that
// multiple it is mRMR (Peng, Long and Ding, 2005). The columns are binned once into bytes, and a
// step compares them only with the column that was chosen last.

#include "lowdim/selection/mifs.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/target_checks.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/progress.hpp"
#include "selection/filters/information.hpp"
#include "selection/ranking.hpp"

namespace lowdim {

using namespace detail;

namespace {

// The bin of each row; or, where most rows hold zero, those of the others.
class BinnedColumn {
 public:
  BinnedColumn() = default;
  BinnedColumn(const SortedColumn& column, const std::vector<Index>& bins)
      : sizes_(bins.back() + 1), n_(column.rows()) {
    for (Index level = 0; level < column.levels(); ++level)
      sizes_[bins[level]] += column.count(level);
    if (8 * std::ssize(column.listed) >= n_) {
      codes_ = column.spread<std::uint8_t>([&](Index level) { return bins[level]; });
      return;
    }
    usual_ = bins[column.zero];
    for (Index level = 0; level < column.levels(); ++level) {
      if (bins[level] == usual_) continue;
      for (const Index i : column.rows_of(level)) rows_.push_back(i);
      codes_.resize(rows_.size(), static_cast<std::uint8_t>(bins[level]));
    }
  }

  std::vector<std::uint8_t> all_codes() const {
    if (usual_ < 0) return codes_;
    std::vector<std::uint8_t> codes(n_, static_cast<std::uint8_t>(usual_));
    for (std::size_t e = 0; e < rows_.size(); ++e) codes[rows_[e]] = codes_[e];
    return codes;
  }

  // `other_codes` are all those of the other column, and `table` is working memory.
  double information(const BinnedColumn& other, const std::vector<std::uint8_t>& other_codes,
                     std::vector<Index>& table) const {
    const Index width = std::ssize(other.sizes_), n = n_;
    table.assign(sizes_.size() * width, 0);
    if (usual_ < 0) {
      for (Index i = 0; i < n; ++i) ++table[codes_[i] * width + other_codes[i]];
    } else {
      std::ranges::copy(other.sizes_, table.begin() + usual_ * width);
      for (std::size_t e = 0; e < rows_.size(); ++e) {
        ++table[codes_[e] * width + other_codes[rows_[e]]];
        --table[usual_ * width + other_codes[rows_[e]]];
      }
    }
    double sum = 0;
    for (Index a = 0; a < std::ssize(sizes_); ++a) {
      for (Index b = 0; b < width; ++b) {
        sum += cell_information(table[a * width + b], sizes_[a], other.sizes_[b], n);
      }
    }
    return std::max(sum, 0.0) / static_cast<double>(n);
  }

  bool is_constant() const { return sizes_.size() == 1; }

 private:
  std::vector<std::uint8_t> codes_;
  std::vector<Index> rows_, sizes_;
  Index n_ = 0;
  Index usual_ = -1;  // The bin of the rows that are not listed, if there are such.
};

// The information that each column shares with the chosen ones.
struct Redundancy {
  Vector<double> sums;
  Vector<double> largest;
};

void add_redundancy(const std::vector<BinnedColumn>& columns, const BinnedColumn& chosen,
                    const std::vector<Index>& open, Index cost, Redundancy& redundancy,
                    const Context& context) {
  const std::vector<std::uint8_t> codes = chosen.all_codes();
  parallel_for(context, {std::ssize(open), chunk_for(cost)}, [&](Chunk chunk) {
    std::vector<Index> table;
    for (Index at = chunk.begin; at < chunk.end; ++at) {
      const Index j = open[at];
      const double shared = columns[j].information(chosen, codes, table);
      redundancy.sums(j) += shared;
      redundancy.largest(j) = std::max(redundancy.largest(j), shared);
    }
  });
}

// Whether the choice is among the less relevant half, while some column tells clearly more about y
// than about any chosen column, and so is no mere copy. "Clearly" is a tenth of the best relevance,
// which the noise of the counts does not reach.
bool is_outweighed_by_redundancy(const Vector<double>& relevance, const Redundancy& redundancy,
                                 const std::vector<Index>& open, Index choice) {
  const double clearly = relevance.maxCoeff() / 10;
  Index better = 0;
  bool overlooked = false;
  for (const Index j : open) {
    better += relevance(j) > relevance(choice) ? 1 : 0;
    overlooked = overlooked || relevance(j) - redundancy.largest(j) > clearly;
  }
  return overlooked && 2 * better > std::ssize(open);
}

void choose_by_mifs(MifsModel& model, const std::vector<BinnedColumn>& columns, Index count,
                    std::optional<double> beta, Index n_bins, Index cost, const Context& context) {
  const Index d = std::ssize(columns);
  std::vector<Index> open, constant;
  for (Index j = 0; j < d; ++j) (columns[j].is_constant() ? constant : open).push_back(j);
  const double most_weight = beta ? *beta * static_cast<double>(count - 1) : 1;
  model.scores.setConstant(d, 0 - most_weight * std::log(static_cast<double>(n_bins)));
  Redundancy redundancy{Vector<double>::Zero(d), Vector<double>::Zero(d)};
  Index outweighed = 0;
  for (Index step = 0; step < count && !open.empty(); ++step) {
    const double weight = beta.value_or(1 / static_cast<double>(std::max<Index>(1, step)));
    if (step > 0 && weight > 0) {
      add_redundancy(columns, columns[model.selected.back()], open, cost, redundancy, context);
    }
    for (const Index j : open) model.scores(j) = model.relevance(j) - weight * redundancy.sums(j);
    const auto best = std::ranges::max_element(open, {}, [&](Index j) { return model.scores(j); });
    if (weight * static_cast<double>(step) > 1 &&
        is_outweighed_by_redundancy(model.relevance, redundancy, open, *best))
      ++outweighed;
    model.selected.push_back(*best);
    open.erase(best);
    report(context, "selection", step + 1, count);
  }
  // A tenth of the choices, and more than one, as a rule of thumb.
  if (outweighed >= std::max<Index>(2, count / 10)) {
    warn(context, WarningKind::degenerate_result, outweighed, " of the ", count,
         " chosen columns tell less about y than most that were left. The penalty for overlap adds "
         "up over the chosen columns, and now outweighs what a column tells about y. Use beta = "
         "'mean', or lower beta.");
  }
  constant.resize(count - model.selected.size());
  model.selected.insert(model.selected.end(), constant.begin(), constant.end());
}

}  // namespace

template <class T>
MifsModel mifs_selector(const Samples<T>& x, const Targets& y, const MifsOptions& options,
                        const Context& context) {
  const Index n = x.rows(), d = x.cols();
  require_targets(y, n, context);
  const Index count = count_to_select(options.n_features_to_select, d);
  const Index n_bins = count_bins(options.n_bins, n);
  const DiscreteTarget target = discrete_target(y, n_bins);
  require_not_negative("beta", options.beta.value_or(0));

  MifsModel model{{}, Vector<double>(d)};
  std::vector<BinnedColumn> columns(d);
  if (!x.is_sparse()) {
    require_memory(static_cast<double>(n) * static_cast<double>(d), "The bins of the entries",
                   "Use fewer rows.");
  }
  PerWorker<ClassLevels> scratch;
  for_each_sorted_column(x, context, [&](Index j, const SortedColumn& column, const Chunk& chunk) {
    const std::vector<Index> bins = level_bins(column, n_bins);
    ClassLevels& levels = scratch.get(chunk);
    count_class_levels(column, target.classes, target.sizes, levels);
    model.relevance(j) = binned_information(column, bins, levels, target.sizes);
    columns[j] = BinnedColumn(column, bins);
  });
  const Index cost = stored_entries(x) / d + 10 * n_bins * n_bins;
  choose_by_mifs(model, columns, count, options.beta, n_bins, cost, context);
  return model;
}

void detail::describe(MifsOptions& options, Description& visit) {
  visit("n_features_to_select", options.n_features_to_select);
  visit("beta", options.beta);
  visit("n_bins", options.n_bins);
}

ModelSummary detail::describe(MifsModel& model, Description& visit) {
  describe(static_cast<Selection&>(model), visit);
  visit.report("relevance", model.relevance, {model.scores.size()});
  return summary<double>("MifsModel", "MIFSSelector", model.scores.size());
}

LOWDIM_INSTANTIATE(mifs_selector);

}  // namespace lowdim
