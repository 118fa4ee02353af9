#pragma once

#include <algorithm>
#include <vector>

#include "core/memory/allocation.hpp"

namespace lowdim::detail {

// Hands out uninitialised pieces that lie one after the other, never move, and are freed together.
template <class T>
class Arena {
 public:
  explicit Arena(Index expected = 1024) : next_size_(expected) {}

  T* take(Index size) {
    if (size > left_ || blocks_.empty()) {
      left_ = std::max(size, next_size_);
      free_ = blocks_.emplace_back(left_).data();
      total_ += left_;
      next_size_ = total_ / 2;
    }
    left_ -= size;
    free_ += size;
    return free_ - size;
  }

 private:
  std::vector<Buffer<T>> blocks_;
  T* free_ = nullptr;
  Index left_ = 0;
  Index total_ = 0;
  Index next_size_;
};

}  // namespace lowdim::detail
