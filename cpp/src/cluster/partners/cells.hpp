#pragma once

#include <algorithm>
#include <bit>
#include <optional>
#include <vector>

#include "cluster/partners/cells.simd.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/tree/tree_search.hpp"

namespace lowdim::detail {

// Calls visit(place) for each bit that is set, the lowest first.
template <class Visit>
void for_each_bit(unsigned bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) visit(Index{std::countr_zero(bits)});
}

struct Cell {
  Index level;  // Leaves have 0.
  Index node;

  Cell child(Index side) const { return {level - 1, 2 * node + side}; }
};

// Walks through the k-d tree of a neighbour search, for methods that take or skip whole cells.
// Points go by their positions in the tree. Rounding is monotone, so the bounds hold for the
// computed distances.
template <Real T>
class TreeCells {
 public:
  struct Box {
    const T* lower;
    const T* upper;
  };

  TreeCells(const simd::Tree<T>& tree, simd::Norm norm) : tree_(tree), norm_(norm) {}

  const simd::Tree<T>& tree() const { return tree_; }
  simd::Norm norm() const { return norm_; }
  Index size() const { return tree_.size; }
  Index axes() const { return tree_.axes; }
  Index row(Index position) const { return tree_.labels[position]; }
  const T* point(Index position) const { return tree_.points + position * axes(); }

  Cell root() const { return {tree_.levels - 1, 0}; }
  Index count(Index level) const {
    return tree_.level_starts[level + 1] - tree_.level_starts[level];
  }
  bool exists(Cell cell) const { return cell.node < count(cell.level); }
  // Counts through all levels, the root last.
  Index number(Cell cell) const { return tree_.level_starts[cell.level] + cell.node; }
  Index begin(Cell cell) const { return (cell.node * simd::kLeaf) << cell.level; }
  Index end(Cell cell) const { return std::min(size(), begin({cell.level, cell.node + 1})); }

  Box box(Cell cell) const {
    const T* lower = tree_.boxes + number(cell) * 2 * axes();
    return {lower, lower + axes()};
  }

  // The least and the largest reduced distance between the points of two boxes.
  double gap(Box a, Box b) const {
    return combine([&](Index axis) {
      const double below = double{a.lower[axis]} - b.upper[axis],
                   above = double{b.lower[axis]} - a.upper[axis], widest = std::max(below, above);
      return (widest + std::abs(widest)) / 2;  // At least 0, without a branch.
    });
  }
  double extent(Box a, Box b) const {
    return combine([&](Index axis) {
      return std::max(double{a.upper[axis]} - b.lower[axis], double{b.upper[axis]} - a.lower[axis]);
    });
  }

  void compare(const T* queries, unsigned which, Cell leaf, double bound,
               simd::LeafPairs& pairs) const {
    compare_(tree_, leaf.node, queries, which, bound, pairs);
  }

  // A bit for each point of a leaf whose position meets the condition.
  template <class Condition>
  unsigned bits_where(Cell leaf, Condition holds) const {
    unsigned bits = 0;
    for (Index first = begin(leaf), i = first, last = end(leaf); i < last; ++i) {
      bits |= static_cast<unsigned>(holds(i)) << (i - first);
    }
    return bits;
  }

  // A value for each cell by its number. add(value, other) makes it up from those of the points.
  template <class Value, class OfPoint, class Add>
  std::vector<Value> summarize(Value none, OfPoint of_point, Add add,
                               const Context& context) const {
    std::vector<Value> values(number(root()) + 1, none);
    parallel_for(context, {count(0), 1024}, [&](Chunk leaves) {
      for (Cell leaf{0, leaves.begin}; leaf.node < leaves.end; ++leaf.node) {
        Value value = none;
        for (Index i = begin(leaf), last = end(leaf); i < last; ++i) add(value, of_point(i));
        values[leaf.node] = value;
      }
    });
    for (Index level = 0; level < root().level; ++level) {
      for (Cell cell{level, 0}; exists(cell); ++cell.node) {
        add(values[number({level + 1, cell.node / 2})], values[number(cell)]);
      }
    }
    return values;
  }

  // Visits the leaves from one cell outward. A cell is skipped if it lies farther from the box than
  // reach(cell), which may be negative.
  template <class Reach, class Visit>
  void around(Box from, Cell home, const Reach& reach, const Visit& visit) const {
    descend(from, home, reach, visit);
    for (; home.level < root().level; home = {home.level + 1, home.node / 2}) {
      const Cell sibling{home.level, home.node ^ 1};
      if (exists(sibling)) descend(from, sibling, reach, visit);
    }
  }

 private:
  template <class Reach, class Visit>
  void descend(Box from, Cell cell, const Reach& reach, const Visit& visit) const {
    const double limit = reach(cell);
    if (limit >= 0 && gap(from, box(cell)) <= limit) enter(from, cell, reach, visit);
  }

  template <class Reach, class Visit>
  void enter(Box from, Cell cell, const Reach& reach, const Visit& visit) const {
    if (cell.level == 0) return visit(cell);
    if (!exists(cell.child(1))) return enter(from, cell.child(0), reach, visit);
    const double gaps[] = {gap(from, box(cell.child(0))), gap(from, box(cell.child(1)))};
    const Index first = gaps[1] < gaps[0] ? 1 : 0;
    for (const Index side : {first, 1 - first}) {
      if (gaps[side] <= reach(cell.child(side))) {
        enter(from, cell.child(side), reach, visit);
      }
    }
  }

  template <class Length>
  double combine(Length length) const {
    double total = 0;
    for (Index axis = 0; axis < axes(); ++axis) {
      const double part = length(axis);
      total = norm_ == simd::kSumOfSquares      ? total + part * part
              : norm_ == simd::kSumOfMagnitudes ? total + part
                                                : std::max(total, part);
    }
    return total;
  }

  simd::Tree<T> tree_;
  simd::Norm norm_;
  void (*compare_)(const simd::Tree<T>&, Index, const T*, unsigned, double,
                   simd::LeafPairs&) = simd::active<simd::CellKernels<T>>().compare[norm_];
};

// Those of a search in this space, if it has a tree and the metric is one of the norms.
template <Real T>
std::optional<TreeCells<T>> cells_of(const Search<T>& search, const Space<T>& space) {
  const std::optional<simd::Tree<T>> tree = tree_of(search);
  const std::optional<simd::Norm> norm = space.norm();
  if (!tree || !norm) return {};
  return TreeCells<T>(*tree, *norm);
}

}  // namespace lowdim::detail
