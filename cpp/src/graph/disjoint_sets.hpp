#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "lowdim/core/base.hpp"

namespace lowdim::detail {

class DisjointSets {
 public:
  explicit DisjointSets(Index size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  // Whether they were apart.
  bool unite(Index a, Index b) {
    a = lowest_member(a);
    b = lowest_member(b);
    parents_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }

  void unite_all(std::span<const Index> members, Index first) {
    first = lowest_member(first);
    for (const Index member : members) {
      // Most are joined already, and then within two steps of the root.
      if (parents_[parents_[member]] == first) continue;
      const Index other = lowest_member(member);
      parents_[std::max(first, other)] = std::min(first, other);
      first = std::min(first, other);
    }
  }

  // Numbers the sets in the order of their lowest members.
  std::vector<Index> labels() const {
    std::vector<Index> labels(parents_.size());
    Index count = 0;
    for (Index i = 0; i < std::ssize(labels); ++i) {
      labels[i] = parents_[i] == i ? count++ : labels[parents_[i]];
    }
    return labels;
  }

  Index lowest_member(Index i) {
    for (; parents_[i] != i; i = parents_[i]) parents_[i] = parents_[parents_[i]];
    return i;
  }

 private:
  std::vector<Index> parents_;
};

}  // namespace lowdim::detail
