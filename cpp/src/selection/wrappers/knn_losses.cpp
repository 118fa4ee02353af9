// The nearest-neighbour model of the wrappers. The squared distances over a family's shared columns
// are summed once for eight test rows, and each member adds its own column to them. A column is
// left out by halving the set and adding the other half, never by subtraction: the rounding of a
// large column would stay behind and change the neighbours.

#include <algorithm>
#include <array>
#include <bit>

#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"
#include "selection/folds.hpp"
#include "selection/wrappers/knn_losses.simd.hpp"

namespace lowdim::detail {
namespace {

constexpr Index kTestPacket = simd::subsets::kPacket;

// One for the base, or one for each depth of the halving that leaves its columns out.
Index count_tiles(const SubsetFamily& family) {
  return family.added.empty() ? 1 + static_cast<Index>(std::bit_width(family.base.size())) : 1;
}

class NeighborVotes {
 public:
  NeighborVotes(const FoldTask& task, const double* weights, std::span<double> losses)
      : task_(task),
        fold_(task.data.folds[task.fold]),
        weights_(weights),
        losses_(losses),
        k_(task.data.options.n_neighbors),
        tile_size_(std::ssize(fold_.train) * kTestPacket),
        tiles_(tile_size_ * count_tiles(task.family)),
        distances_((k_ + 1) * kTestPacket),
        places_((k_ + 1) * kTestPacket, 0),
        votes_(task.data.n_classes) {}

  void add_packet(Index first) {
    first_ = first;
    count_ = std::min(kTestPacket, std::ssize(fold_.test) - first);
    for (Index r = 0; r < kTestPacket; ++r) test_[r] = fold_.test[first + std::min(r, count_ - 1)];
    std::fill_n(tiles_.data(), tile_size_, 0);
    const SubsetFamily& family = task_.family;
    if (family.added.empty()) return leave_each_out(tiles_.data(), 0, family.size());
    add_columns(tiles_.data(), family.base, tiles_.data());
    for (Index m = 0; m < family.size(); ++m) add_loss(tiles_.data(), column(family.added[m]), m);
  }

 private:
  simd::subsets::Column column(Index j) const {
    return {&task_.data.columns(j, 0), fold_.train.data(), std::ssize(fold_.train), test_.data(),
            weights_[j]};
  }

  void count_work() {
    work_ += tile_size_;
    if (work_ < Index{1} << 20) return;
    work_ = 0;
    check_cancelled(task_.context);
  }

  void add_columns(const double* tile, std::span<const Index> columns, double* sum) {
    for (const Index j : columns) {
      kernels_.add(std::exchange(tile, sum), column(j), sum);
      count_work();
    }
  }

  // `tile` lacks the base's columns from `begin` to `end`.
  void leave_each_out(double* tile, Index begin, Index end) {
    const std::span<const Index> base = task_.family.base;
    if (end - begin == 1) {
      simd::subsets::Column nothing = column(base[begin]);
      nothing.weight = 0;
      return add_loss(tile, nothing, begin);
    }
    const Index middle = (begin + end) / 2;
    add_columns(tile, base.subspan(middle, end - middle), tile + tile_size_);
    leave_each_out(tile + tile_size_, begin, middle);
    add_columns(tile, base.subspan(begin, middle - begin), tile + tile_size_);
    leave_each_out(tile + tile_size_, middle, end);
  }

  void add_loss(const double* tile, const simd::subsets::Column& last, Index member) {
    kernels_.nearest(tile, last, k_, distances_.data(), places_.data());
    double loss = 0;
    for (Index r = 0; r < count_; ++r) {
      loss += votes_.empty() ? squared_error(r) : is_misclassified(r) * fold_.weights[first_ + r];
    }
    losses_[member] += loss;
    count_work();
  }

  Index neighbor(Index r, Index m) const { return fold_.train[places_[m * kTestPacket + r]]; }

  bool is_misclassified(Index r) {
    const std::vector<Index>& classes = task_.data.classes;
    const Index own = classes[test_[r]];
    Index agreeing = 0;
    for (Index m = 0; m < k_; ++m) agreeing += classes[neighbor(r, m)] == own;
    if (votes_.size() == 2) return 2 * agreeing < k_ + own;
    if (2 * agreeing > k_) return false;
    bool beaten = false;
    for (Index m = 0; m < k_; ++m) {
      const Index label = classes[neighbor(r, m)];
      beaten |= ++votes_[label] + (label < own) > agreeing;
    }
    for (Index m = 0; m < k_; ++m) votes_[classes[neighbor(r, m)]] = 0;
    return beaten;
  }

  double squared_error(Index r) const {
    const Matrix<double>& targets = task_.data.targets;
    double loss = 0;
    for (Index t = 0; t < targets.cols(); ++t) {
      double miss = 0;
      for (Index m = 0; m < k_; ++m) miss += targets(neighbor(r, m), t) - targets(test_[r], t);
      miss /= static_cast<double>(k_);
      loss += fold_.weights[t] * miss * miss;
    }
    return loss;
  }

  const simd::subsets::Kernels& kernels_ = simd::active<simd::subsets::Kernels>();
  const FoldTask& task_;
  const ScoredFold& fold_;
  const double* weights_;
  std::span<double> losses_;
  Index k_, tile_size_;
  Buffer<double> tiles_, distances_;
  Buffer<Index> places_;
  std::vector<Index> votes_;
  std::array<Index, kTestPacket> test_ = {};  // The packet; a short one repeats its last row.
  Index first_ = 0, count_ = 0, work_ = 0;
};

}  // namespace

Index count_knn_parts(const ScoredFold& fold, const SubsetFamily& family) {
  const Index packets = ceil_div(std::ssize(fold.test), kTestPacket);
  const Index cost = 2 * kTestPacket * std::ssize(fold.train) * family.size();
  return std::min<Index>(16, ceil_div(packets, chunk_for(cost)));
}

void add_knn_losses(const FoldTask& task, const Matrix<double>& weights, std::span<double> losses) {
  NeighborVotes votes(task, &weights(task.fold, 0), losses);
  const Index n_test = std::ssize(task.data.folds[task.fold].test);
  for (Index first = task.part * kTestPacket; first < n_test; first += task.n_parts * kTestPacket) {
    votes.add_packet(first);
  }
}

}  // namespace lowdim::detail
