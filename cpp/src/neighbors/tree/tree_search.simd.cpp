#include "neighbors/tree/tree_search.simd.hpp"

#include "neighbors/distance/norms.simd.hpp"

namespace lowdim::simd {
namespace {

// Each lane keeps its query's neighbours in order. Labels are held as doubles, which is exact and
// lets one kind of comparison serve both. `Axes` is 0 where the number is known only at run time.
template <class T, Norm N, Index Axes>
class PacketSearch {
 public:
  PacketSearch(const Tree<T>& tree, const Packet<T>& packet, Index k) : tree_(tree), k_(k) {
    for (Index lane = 0; lane < kLanes<double>; ++lane) {
      const Index query = lane < packet.count ? lane : 0;
      for (Index a = 0; a < axes(); ++a) queries_[a][lane] = packet.queries[query][a];
      skipped_[lane] = static_cast<double>(packet.skipped[query]);
    }
    for (Index j = 0; j < k; ++j) distances_[j] = labels_[j] = broadcast(kInfinity);
  }

  // From the home leaf to the root, trying the other child at each step.
  void run(Index leaf) {
    scan(leaf);
    for (Index level = 0; level + 1 < tree_.levels; ++level) {
      const Index sibling = (leaf >> level) ^ 1;
      if (exists(level, sibling)) visit(level, sibling, box_distance(level, sibling));
    }
  }

  void write(double* distances, Index* labels) const {
    for (Index j = 0; j < k_; ++j) {
      store(distances + j * kMostPacket, distances_[j]);
      store(labels + j * kMostPacket, __builtin_convertvector(labels_[j], Vec<Index>));
    }
  }

 private:
  Index axes() const { return Axes > 0 ? Axes : tree_.axes; }

  bool exists(Index level, Index node) const {
    return tree_.level_starts[level] + node < tree_.level_starts[level + 1];
  }

  // Rounding is monotone, so this never exceeds the computed distance to a point in the box.
  Doubles box_distance(Index level, Index node) const {
    const T* lower = tree_.boxes + (tree_.level_starts[level] + node) * 2 * axes();
    const T* upper = lower + axes();
    Doubles total = {};
    for (Index a = 0; a < axes(); ++a) {
      const Doubles nearest =
          min(max(queries_[a], broadcast<double>(lower[a])), broadcast<double>(upper[a]));
      total = accumulate<N>(total, queries_[a] - nearest);
    }
    return total;
  }

  // Whether a point this far away, with this label or a higher one, could enter some lane's list.
  bool may_enter(Doubles distance, Index label) const {
    const unsigned within = less_equal(distance, distances_[k_ - 1]);
    const unsigned tied = less_equal(distances_[k_ - 1], distance);
    return (within &
            (~tied | less_equal(broadcast(static_cast<double>(label)), labels_[k_ - 1]))) != 0;
  }

  void visit(Index level, Index node, Doubles distance) {
    if (!may_enter(distance, tree_.lowest_labels[tree_.level_starts[level] + node])) return;
    if (level == 0) return scan(node);
    const Index left = 2 * node;
    if (!exists(level - 1, left + 1)) return visit(level - 1, left, distance);
    const Doubles children[2] = {box_distance(level - 1, left), box_distance(level - 1, left + 1)};
    const Index first = children[1][0] < children[0][0] ? 1 : 0;
    visit(level - 1, left + first, children[first]);
    visit(level - 1, left + 1 - first, children[1 - first]);
  }

  void scan(Index leaf) {
    const Index begin = leaf * kLeaf, count = min(kLeaf, tree_.size - begin);
    Doubles found[kLeaf];
    unsigned candidates = 0;
    for (Index i = 0; i < count; ++i) {
      const T* point = tree_.points + (begin + i) * axes();
      Doubles total = {};
      for (Index a = 0; a < axes(); ++a)
        total = accumulate<N>(total, queries_[a] - double{point[a]});
      found[i] = total;
      candidates |= unsigned{less_equal(total, distances_[k_ - 1]) != 0} << i;
    }
    for (; candidates != 0; candidates &= candidates - 1) {
      const Index i = __builtin_ctz(candidates);
      const Doubles label = broadcast(static_cast<double>(tree_.labels[begin + i]));
      insert(label == skipped_ ? broadcast(kInfinity) : found[i], label);
    }
  }

  void insert(Doubles distance, Doubles label) {
    // The label carried down the list: the new one until it finds its place, then each displaced.
    Doubles carried = label, above = broadcast(-kInfinity);
    for (Index j = 0, k = k_; j < k; ++j) {
      const Doubles held = distances_[j], held_label = labels_[j];
      const auto moves = (distance < held) | ((distance == held) & (label < held_label));
      distances_[j] = min(max(distance, above), held);
      labels_[j] = moves ? carried : held_label;
      carried = moves ? held_label : carried;
      above = held;
    }
  }

  Doubles queries_[Axes > 0 ? Axes : kMostTreeAxes] = {};
  Doubles skipped_ = {};
  Doubles distances_[kMostPacketNeighbors];
  Doubles labels_[kMostPacketNeighbors];
  const Tree<T>& tree_;
  Index k_;
};

template <class T, Norm N, Index Axes = 3>
void search_tree(const Tree<T>& tree, const Packet<T>& packet, Index k, double* distances,
                 Index* labels) {
  if constexpr (Axes > 0) {
    if (tree.axes != Axes) {
      return search_tree<T, N, (Axes == 3 ? 2 : 0)>(tree, packet, k, distances, labels);
    }
  }
  PacketSearch<T, N, Axes> search(tree, packet, k);
  search.run(packet.home_leaf);
  search.write(distances, labels);
}

}  // namespace

template <class T>
constinit const TreeKernels<T> TreeKernels<T>::LOWDIM_ISA = {
    {simd::search_tree<T, simd::kSumOfSquares>, simd::search_tree<T, simd::kSumOfMagnitudes>,
     simd::search_tree<T, simd::kLargestMagnitude>}};
template struct TreeKernels<float>;
template struct TreeKernels<double>;

}  // namespace lowdim::simd
