#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/targets.hpp"
#include "selection/filters/sorted_columns.hpp"

// Estimates of mutual information, in nats.
namespace lowdim::detail {

// The number of a bin fits a byte.
inline constexpr Index kMostBins = 256;

// Checks n_bins, or chooses it for n rows.
Index count_bins(std::optional<Index> wanted, Index n);

// The bin of each level, numbered without gaps. Bins hold about equally many rows, unless there are
// enough for each level to have its own.
std::vector<Index> level_bins(const SortedColumn& column, Index n_bins);

struct DiscreteTarget {
  std::vector<Index> classes;  // Of each row.
  std::vector<Index> sizes;    // Of each class.
};

// Valid classes as they are, or the bins of one real column.
DiscreteTarget discrete_target(const Targets& y, Index n_bins);

// A cell's part of n times the information, from its count and those of its row and column.
double cell_information(Index count, Index in_row, Index in_column, Index n);

// From the counts of the classes in the bins.
double binned_information(const SortedColumn& column, std::span<const Index> bins,
                          const ClassLevels& classes, std::span<const Index> sizes);

// From the distance of each row to its k-th nearest neighbour.
class NeighborInformation {
 public:
  NeighborInformation(Index n, Index k, std::uint64_t seed);

  // Ross (2014). Rows that are alone in their class are left out.
  double with_classes(const SortedColumn& column, const ClassLevels& classes,
                      std::span<const Index> sizes) const;

  // Kraskov, Stögbauer and Grassberger (2004), for a target that `scattered` has prepared.
  double with_target(const SortedColumn& column, const std::vector<double>& target,
                     const Context& context) const;

  // The standardised values by row, with a trace of noise that breaks the ties.
  std::vector<double> scattered(const SortedColumn& column, std::uint64_t stream) const;

 private:
  double class_digammas(const std::vector<double>& values, const std::vector<Index>& below,
                        std::span<const LevelCount> own, Index k) const;
  double mean_digamma(Index inside, Index tied, Index own_tied, Index needed) const;

  Index k_;
  std::uint64_t seed_;
  std::vector<double> digamma_;  // At 0, 1, ... n.
};

}  // namespace lowdim::detail
