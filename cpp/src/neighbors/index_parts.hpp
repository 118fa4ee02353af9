#pragma once

#include <mutex>
#include <span>
#include <vector>

#include "neighbors/finder.hpp"

namespace lowdim::detail {

// What a NeighborIndex holds: consecutive runs of its rows, each with a search of its own. There is
// one part until rows are added. Nothing in it changes that a caller could see.
template <Real T>
class IndexParts {
 public:
  using Part = std::shared_ptr<const Finder<T>>;

  explicit IndexParts(std::vector<Part> parts);

  // `part_rows` says how many rows each part takes; none stands for one part. Retains x.
  static NeighborIndex<T> build(const Samples<T>& x, const NeighborOptions& options,
                                const Context& context, std::span<const Index> part_rows = {});
  static const IndexParts& of(const NeighborIndex<T>& index);

  // What `build` needs to make an index that gives the same answers.
  const std::vector<Index>& part_rows() const { return part_rows_; }
  const NeighborOptions& options() const { return parts_.front()->options(); }
  Index size() const { return size_; }

  // Several parts are joined for these two when they are first asked for.
  const Samples<T>& samples() const;
  const Finder<T>& whole(const Context& context) const;

  std::shared_ptr<const IndexParts> with_rows(const Samples<T>& x, const Context& context) const;

  Neighbors<T> nearest(const Samples<T>& queries, Index k, const Context& context) const;
  Csr<T> within(const Samples<T>& queries, double radius, const Context& context) const;

 private:
  template <class Value, class Make>
  const Value& once(std::shared_ptr<const Value>& slot, Make make) const;

  std::vector<Part> parts_;
  std::vector<Index> part_rows_;
  Index size_ = 0;
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const Samples<T>> joined_rows_;
  mutable Part joined_;
};

}  // namespace lowdim::detail
