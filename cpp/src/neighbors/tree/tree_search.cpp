// The exact search of dense rows with few columns, by a k-d tree.
//
// The points are stored in tree order, so a node is a range of positions and needs no links. For
// the k nearest, queries that fall into nearby leaves walk the tree together, one in each vector
// lane. They visit nearly the same nodes, so each box and point is loaded once for all of them. A
// radius, a general power or a large k takes the plain walk of one query at a time.

#include "neighbors/tree/tree_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/tree/spatial_order.hpp"

namespace lowdim::detail {
namespace {

using simd::kLeaf;
using simd::kMostPacket;

template <Real T>
class TreeSearch final : public Search<T> {
 public:
  TreeSearch(const Space<T>& space, const Context& context)
      : Search<T>(space),
        size_(space.points().size()),
        axes_(space.points().rows.cols()),
        // The largest difference along an axis bounds the distance for any power.
        box_norm_(space.norm().value_or(simd::kLargestMagnitude)),
        labels_(spatial_order(space.points().rows.dense(), kLeaf, context)),
        points_(size_ * axes_) {
    for (Index nodes = ceil_div(size_, kLeaf);; nodes = ceil_div(nodes, 2)) {
      level_starts_.push_back(level_starts_.back() + nodes);
      if (nodes == 1) break;
    }
    boxes_ = Buffer<T>(level_starts_.back() * 2 * axes_);
    lowest_labels_.resize(level_starts_.back());
    parallel_for(context, {level_starts_[1], 1024}, [&](Chunk leaves) {
      for (Index leaf = leaves.begin; leaf < leaves.end; ++leaf) fill_leaf(leaf);
    });
    for (Index level = 1; level < levels(); ++level) {
      for (Index child = 0; child < nodes_at(level - 1); ++child) {
        const Index from = level_starts_[level - 1] + child;
        enclose(level_starts_[level] + child / 2, child % 2 == 0, lower(from), lower(from) + axes_,
                lowest_labels_[from]);
      }
    }
  }

  void collect(const Points<T>& queries, Collector& collector,
               const Context& context) const override {
    const bool self = this->is_self(queries);
    parallel_for(context, {queries.size(), 64, kSearchStage}, [&](Chunk chunk) {
      for (Index position = chunk.begin; position < chunk.end; ++position) {
        const Index query = self ? labels_[position] : position;
        visit({queries, query, self ? query : -1, collector}, levels() - 1, 0);
        check_cancelled(context);
      }
    });
  }

  void nearest(const Points<T>& queries, Neighbors<T>& result,
               const Context& context) const override {
    if (!measures_by_norm() || result.indices.cols() > simd::kMostPacketNeighbors) {
      return Search<T>::nearest(queries, result, context);
    }
    const bool self = this->is_self(queries);
    const std::vector<Placed> placed = self ? std::vector<Placed>() : place(queries, context);
    const auto placed_at = [&](Index i) {
      return self ? Placed{i / kLeaf, labels_[i]} : placed[i];
    };
    const Index packet_size = simd::lanes<double>();
    parallel_for(context, {queries.size(), 512, kSearchStage}, [&](Chunk chunk) {
      for (Index next = chunk.begin; next < chunk.end;) {
        simd::Packet<T> packet{
            .queries = {}, .skipped = {}, .count = 0, .home_leaf = placed_at(next).leaf};
        Index rows[kMostPacket];
        // Queries from distant leaves would lead each other astray.
        for (; packet.count < packet_size && next < chunk.end &&
               placed_at(next).leaf / 4 == packet.home_leaf / 4;
             ++next) {
          const Index row = placed_at(next).row;
          packet.queries[packet.count] =
              self ? &points_[next * axes_] : queries.rows.dense().row(row);
          packet.skipped[packet.count] = self ? row : -1;
          rows[packet.count++] = row;
        }
        answer(packet, rows, result);
        if (axes_ > 3 || !self) check_cancelled(context);
      }
    });
  }

  simd::Tree<T> tree() const {
    return {size_,          axes_,          levels(),      level_starts_.data(),
            points_.data(), labels_.data(), boxes_.data(), lowest_labels_.data()};
  }
  bool measures_by_norm() const { return this->space().norm().has_value(); }

 private:
  struct Placed {
    Index leaf;
    Index row;
    auto operator<=>(const Placed&) const = default;
  };
  struct Walk {
    const Points<T>& queries;
    Index query;
    Index skipped;
    Collector& collector;
  };

  Index levels() const { return std::ssize(level_starts_) - 1; }
  Index nodes_at(Index level) const { return level_starts_[level + 1] - level_starts_[level]; }
  T* lower(Index node) const { return &boxes_[node * 2 * axes_]; }

  void enclose(Index node, bool first, const T* low, const T* high, Index label) {
    T* box = lower(node);
    for (Index a = 0; a < axes_; ++a) {
      box[a] = first ? low[a] : std::min(box[a], low[a]);
      box[axes_ + a] = first ? high[a] : std::max(box[axes_ + a], high[a]);
    }
    lowest_labels_[node] = first ? label : std::min(lowest_labels_[node], label);
  }

  void fill_leaf(Index leaf) {
    const MatrixView<T> x = this->space().points().rows.dense();
    for (Index i = leaf * kLeaf; i < std::min(size_, (leaf + 1) * kLeaf); ++i) {
      __builtin_prefetch(x.row(labels_[std::min(size_ - 1, i + kLeaf)]));
      T* point = &points_[i * axes_];
      for (Index a = 0; a < axes_; ++a) point[a] = x(labels_[i], a);
      enclose(leaf, i % kLeaf == 0, point, point, labels_[i]);
    }
  }

  // Infinite for a node that does not exist.
  double box_distance(const T* query, Index level, Index node) const {
    if (node >= nodes_at(level)) return INFINITY;
    const T* box = lower(level_starts_[level] + node);
    T closest[simd::kMostTreeAxes];
    for (Index a = 0; a < axes_; ++a)
      closest[a] = std::min(std::max(query[a], box[a]), box[axes_ + a]);
    return box_kernel_(query, closest, axes_);
  }

  void visit(const Walk& walk, Index level, Index node) const {
    if (level == 0) {
      for (Index i = node * kLeaf; i < std::min(size_, (node + 1) * kLeaf); ++i) {
        if (labels_[i] == walk.skipped) continue;
        walk.collector.offer(
            walk.query, labels_[i],
            this->space().norm()
                ? box_kernel_(walk.queries.rows.dense().row(walk.query), &points_[i * axes_], axes_)
                : this->space().reduced(walk.queries, walk.query, labels_[i]));
      }
      return;
    }
    const T* query = walk.queries.rows.dense().row(walk.query);
    const double gaps[] = {box_distance(query, level - 1, 2 * node),
                           box_distance(query, level - 1, 2 * node + 1)};
    const Index first = gaps[1] < gaps[0] ? 1 : 0;
    for (const Index side : {first, 1 - first}) {
      if (gaps[side] < INFINITY && gaps[side] <= walk.collector.bound(walk.query)) {
        visit(walk, level - 1, 2 * node + side);
      }
    }
  }

  // The queries in the order of the leaves that they fall into.
  std::vector<Placed> place(const Points<T>& queries, const Context& context) const {
    std::vector<Placed> placed(queries.size());
    parallel_for(context, {queries.size(), 1024}, [&](Chunk rows) {
      for (Index row = rows.begin; row < rows.end; ++row) {
        const T* query = queries.rows.dense().row(row);
        Index node = 0;
        for (Index level = levels() - 2; level >= 0; --level) {
          node *= 2;
          node += static_cast<Index>(box_distance(query, level, node + 1) <
                                     box_distance(query, level, node));
        }
        placed[row] = {node, row};
      }
    });
    std::ranges::sort(placed);
    return placed;
  }

  void answer(const simd::Packet<T>& packet, const Index* rows, Neighbors<T>& result) const {
    const Index k = result.indices.cols();
    // The rows of the result lie far apart; fetching them overlaps with the search.
    for (Index lane = 0; lane < packet.count; ++lane) {
      for (const Index j : {Index{0}, k / 2, k - 1}) {
        __builtin_prefetch(&result.indices(rows[lane], j), 1);
        __builtin_prefetch(&result.distances(rows[lane], j), 1);
      }
    }
    double reduced[simd::kMostPacketNeighbors * kMostPacket];
    Index labels[simd::kMostPacketNeighbors * kMostPacket];
    simd::active<simd::TreeKernels<T>>().search_tree[box_norm_](tree(), packet, k, reduced, labels);
    for (Index lane = 0; lane < packet.count; ++lane) {
      for (Index j = 0; j < k; ++j) {
        result.indices(rows[lane], j) = labels[j * kMostPacket + lane];
        result.distances(rows[lane], j) = this->space().distance(reduced[j * kMostPacket + lane]);
      }
    }
  }

  Index size_;
  Index axes_;
  simd::Norm box_norm_;
  double (*box_kernel_)(const T*, const T*,
                        Index) = simd::active<simd::DistanceKernels<T>>().distance[box_norm_];
  std::vector<Index> labels_;
  Buffer<T> points_;
  std::vector<Index> level_starts_ = {0};
  Buffer<T> boxes_;
  std::vector<Index> lowest_labels_;
};

}  // namespace

template <Real T>
std::unique_ptr<Search<T>> make_tree_search(const Space<T>& space, const Context& context) {
  return std::make_unique<TreeSearch<T>>(space, context);
}

template <Real T>
std::optional<simd::Tree<T>> tree_of(const Search<T>& search) {
  const auto* by_tree = dynamic_cast<const TreeSearch<T>*>(&search);
  if (by_tree == nullptr || !by_tree->measures_by_norm()) return {};
  return by_tree->tree();
}

LOWDIM_INSTANTIATE(make_tree_search);
LOWDIM_INSTANTIATE(tree_of);

}  // namespace lowdim::detail
