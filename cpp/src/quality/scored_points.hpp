#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "neighbors/finder.hpp"

namespace lowdim::detail {

// The points that a score averages over: all of them, or a random sample.
class ScoredPoints {
 public:
  ScoredPoints(Index n, std::optional<Index> sample_size, std::uint64_t seed);

  Index size() const { return size_; }
  Index operator[](Index i) const { return sample_.empty() ? i : sample_[i]; }
  // Empty for all.
  const std::vector<Index>& sample() const { return sample_; }

  // The k nearest of each, itself left out.
  template <Real T>
  Neighbors<T> nearest(const Finder<T>& finder, Index k, const Context& context) const;

 private:
  Index size_;
  std::vector<Index> sample_;
};

void require_same_rows(Index x_rows, Index embedding_rows);

}  // namespace lowdim::detail
