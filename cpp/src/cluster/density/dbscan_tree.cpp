// DBSCAN in few columns, on the k-d tree. Whole cells are counted and united at once where eps
// spans them, and two cells that are already in one cluster are skipped. So a larger eps takes no
// more time.

#include "cluster/density/dbscan_steps.hpp"
#include "cluster/hierarchy/merges.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "graph/disjoint_sets.hpp"

namespace lowdim::detail {
namespace {

// For each leaf, a bit for each core point.
template <Real T>
std::vector<unsigned> find_core_points(const TreeCells<T>& cells, const CoreRule& rule,
                                       const Context& context) {
  const auto weight = [&](Index i) { return rule.weight(cells.row(i)); };
  const std::vector<std::int64_t> totals = cells.summarize(
      std::int64_t{0}, weight, [](std::int64_t& sum, std::int64_t part) { sum += part; }, context);
  std::vector<unsigned> cores(cells.count(0));
  parallel_for(context, {cells.count(0), 64, kDbscanStage}, [&](Chunk leaves) {
    simd::LeafPairs pairs;
    for (Cell home{0, leaves.begin}; home.node < leaves.end; ++home.node) {
      const Index first = cells.begin(home);
      std::int64_t sums[simd::kLeaf] = {};
      unsigned open = (1U << (cells.end(home) - first)) - 1;
      const auto add = [&](auto gain) {
        for_each_bit(open, [&](Index i) {
          sums[i] += gain(i);
          open ^= unsigned{rule.is_settled(sums[i])} << i;
        });
      };
      const auto reach = [&](Cell cell) {
        if (open == 0) return -1.0;
        if (cells.extent(cells.box(home), cells.box(cell)) > rule.bound) return rule.bound;
        add([&](Index) { return totals[cells.number(cell)]; });
        return -1.0;
      };
      cells.around(cells.box(home), home, reach, [&](Cell leaf) {
        cells.compare(cells.point(first), open, leaf, rule.bound, pairs);
        add([&](Index i) -> std::int64_t {
          if (rule.weights.empty()) return std::popcount(pairs.near[i]);
          std::int64_t sum = 0;
          for_each_bit(pairs.near[i], [&](Index j) { sum += weight(cells.begin(leaf) + j); });
          return sum;
        });
      });
      cores[home.node] =
          cells.bits_where(home, [&](Index i) { return sums[i - first] >= rule.needed; });
      if (cells.axes() > 3) check_cancelled(context);
    }
  });
  return cores;
}

// Unites the core points within each cell, from the leaves up. The cells of one level touch
// separate parts of the sets, so they need no locks.
template <Real T>
class CoreUniter {
 public:
  CoreUniter(const TreeCells<T>& cells, const std::vector<unsigned>& cores, double bound,
             const Context& context)
      : cells_(cells),
        cores_(cores),
        bound_(bound),
        context_(context),
        sets_(cells.size()),
        anchors_(cells.number(cells.root()) + 1) {}

  std::vector<Index> run() {
    for (Index level = 0; level <= cells_.root().level; ++level) {
      const Index chunk = std::max<Index>(1, 128 >> level);
      parallel_for(context_, {cells_.count(level), chunk}, [&](Chunk nodes) {
        for (Cell cell{level, nodes.begin}; cell.node < nodes.end; ++cell.node) {
          anchors_[cells_.number(cell)] = level == 0 ? unite_leaf(cell) : unite_halves(cell);
        }
      });
    }
    return sets_.labels();
  }

 private:
  // A cell's anchor is one of its core points if they are all united, and otherwise one of these.
  static constexpr Index kNoCore = -1, kApart = -2;

  Index anchor(Cell cell) const {
    return cells_.exists(cell) ? anchors_[cells_.number(cell)] : kNoCore;
  }
  bool are_united(Index a, Index b) { return sets_.lowest_member(a) == sets_.lowest_member(b); }

  Index unite_leaf(Cell leaf) {
    const Index first = cells_.begin(leaf);
    const unsigned cores = cores_[leaf.node];
    if (cores == 0) return kNoCore;
    simd::LeafPairs pairs;
    cells_.compare(cells_.point(first), cores, leaf, bound_, pairs);
    for (unsigned left = cores; left != 0;) {
      const Index seed = std::countr_zero(left);
      unsigned piece = 1U << seed;
      for (unsigned done = 0; done != piece && piece != left;) {
        const unsigned fresh = piece ^ std::exchange(done, piece);
        for_each_bit(fresh, [&](Index i) { piece |= pairs.near[i] & cores; });
      }
      for_each_bit(piece, [&](Index i) { sets_.unite(first + seed, first + i); });
      if (piece == cores) return first + seed;
      left ^= piece;
    }
    return kApart;
  }

  Index unite_halves(Cell cell) {
    const Index left = anchor(cell.child(0)), right = anchor(cell.child(1));
    if (left == kNoCore || right == kNoCore) return left == kNoCore ? right : left;
    link(cell.child(0), cell.child(1));
    return left >= 0 && right >= 0 && are_united(left, right) ? left : kApart;
  }

  void link(Cell a, Cell b) {
    if (a.level < b.level) std::swap(a, b);
    const Index in_a = anchor(a), in_b = anchor(b);
    if (in_a == kNoCore || in_b == kNoCore) return;
    const bool are_whole = in_a >= 0 && in_b >= 0;
    if (are_whole && are_united(in_a, in_b)) return;
    if (cells_.gap(cells_.box(a), cells_.box(b)) > bound_) return;
    if (are_whole && cells_.extent(cells_.box(a), cells_.box(b)) <= bound_) {
      sets_.unite(in_a, in_b);
    } else if (a.level == 0) {
      link_leaves(a, b, are_whole);
    } else {
      if (a.level == 6) check_cancelled(context_);
      link(a.child(0), b);
      link(a.child(1), b);
    }
  }

  void link_leaves(Cell a, Cell b, bool are_whole) {
    simd::LeafPairs pairs;
    cells_.compare(cells_.point(cells_.begin(a)), cores_[a.node], b, bound_, pairs);
    const bool is_b_whole = anchor(b) >= 0;
    for (unsigned left = cores_[a.node]; left != 0; left &= left - 1) {
      const Index i = std::countr_zero(left);
      unsigned near = pairs.near[i] & cores_[b.node];
      if (is_b_whole) near &= -near;  // One of them is enough.
      for_each_bit(near, [&](Index j) { sets_.unite(cells_.begin(a) + i, cells_.begin(b) + j); });
      if (are_whole && near != 0) return;
    }
  }

  const TreeCells<T>& cells_;
  const std::vector<unsigned>& cores_;
  double bound_;
  const Context& context_;
  DisjointSets sets_;
  std::vector<Index> anchors_;
};

template <Real T>
class LowestLabels {
 public:
  LowestLabels(const TreeCells<T>& cells, std::span<const Index> labels, double bound,
               const Context& context)
      : cells_(cells),
        labels_(labels),
        bound_(bound),
        lowest_(cells.summarize(
            Index{-1}, [&](Index i) { return labels[cells.row(i)]; },
            [](Index& lowest, Index label) { lowest = lower_label(lowest, label); }, context)) {}

  // `home` is the leaf of a fitted point, and otherwise the root.
  Index near(const T* query, Cell home) const {
    Index found = -1;
    const auto reach = [&](Cell cell) {
      return lower_label(found, lowest_[cells_.number(cell)]) != found ? bound_ : -1;
    };
    const auto visit = [&](Cell leaf) {
      simd::LeafPairs pairs;
      cells_.compare(query, 1, leaf, bound_, pairs);
      for_each_bit(pairs.near[0], [&](Index j) {
        found = lower_label(found, labels_[cells_.row(cells_.begin(leaf) + j)]);
      });
    };
    cells_.around({query, query}, home, reach, visit);
    return found;
  }

 private:
  const TreeCells<T>& cells_;
  std::span<const Index> labels_;
  double bound_;
  std::vector<Index> lowest_;
};

}  // namespace

template <Real T>
DbscanLabels dbscan_in_tree(const TreeCells<T>& cells, const CoreRule& rule,
                            const Context& context) {
  const std::vector<unsigned> cores = find_core_points(cells, rule, context);
  const auto is_core = [&](Index i) {
    return (cores[i / simd::kLeaf] >> i % simd::kLeaf & 1) != 0;
  };
  const std::vector<Index> sets = CoreUniter<T>(cells, cores, rule.bound, context).run();
  DbscanLabels labels{std::vector<Index>(cells.size()), {}};
  for (Index i = 0; i < cells.size(); ++i)
    labels.of_cores[cells.row(i)] = is_core(i) ? sets[i] : -1;
  number_by_first_row(labels.of_cores);
  labels.of_all = labels.of_cores;
  const LowestLabels<T> lowest(cells, labels.of_cores, rule.bound, context);
  parallel_for(context, {cells.size(), 256}, [&](Chunk points) {
    for (Index i = points.begin; i < points.end; ++i) {
      if (!is_core(i))
        labels.of_all[cells.row(i)] = lowest.near(cells.point(i), {0, i / simd::kLeaf});
    }
  });
  return labels;
}

template <Real T>
std::vector<Index> lowest_labels_in_tree(const TreeCells<T>& cells, std::span<const Index> labels,
                                         MatrixView<T> queries, double bound,
                                         const Context& context) {
  const LowestLabels<T> lowest(cells, labels, bound, context);
  std::vector<Index> found(queries.rows());
  parallel_for(context, {queries.rows(), 256, kSearchStage}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i)
      found[i] = lowest.near(queries.row(i), cells.root());
  });
  return found;
}

LOWDIM_INSTANTIATE(dbscan_in_tree);
LOWDIM_INSTANTIATE(lowest_labels_in_tree);

}  // namespace lowdim::detail
