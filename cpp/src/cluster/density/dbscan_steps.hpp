#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cluster/partners/cells.hpp"
#include "neighbors/finder.hpp"

namespace lowdim::detail {

inline constexpr std::string_view kDbscanStage = "DBSCAN";

// What makes a core row. The weights are whole numbers, so their sums are the same in any order.
struct CoreRule {
  double bound;                       // eps, reduced.
  std::vector<std::int64_t> weights;  // Empty for all ones.
  std::int64_t needed;
  bool may_stop_early = true;  // Whether no weight is negative.

  std::int64_t weight(Index row) const { return weights.empty() ? 1 : weights[row]; }
  bool is_settled(std::int64_t sum) const { return may_stop_early && sum >= needed; }
};

struct DbscanLabels {
  std::vector<Index> of_cores;  // -1 for the other rows.
  std::vector<Index> of_all;
};

// Labels compare as unsigned, so that -1 comes last.
inline Index lower_label(Index a, Index b) {
  return static_cast<Index>(std::min(static_cast<std::size_t>(a), static_cast<std::size_t>(b)));
}

template <Real T>
DbscanLabels dbscan_in_tree(const TreeCells<T>& cells, const CoreRule& rule,
                            const Context& context);

// For any metric but a precomputed one.
template <Real T>
DbscanLabels dbscan_by_search(const Finder<T>& finder, const CoreRule& rule,
                              const Context& context);

// For each query, the lowest label among the fitted rows within the bound.
template <Real T>
std::vector<Index> lowest_labels_in_tree(const TreeCells<T>& cells, std::span<const Index> labels,
                                         MatrixView<T> queries, double bound,
                                         const Context& context);

template <Real T>
std::vector<Index> lowest_labels_by_search(const Finder<T>& finder, std::span<const Index> labels,
                                           const Points<T>& queries, double bound,
                                           const Context& context);

}  // namespace lowdim::detail
