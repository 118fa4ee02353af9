// Ward's method in rounds (Yu et al., 2021). A merged cluster is never nearer to a third than the
// nearer of its parts was. So all pairs that are each other's nearest merge at once, and only the
// new clusters and those that lost their nearest search again. The searches of a round then run as
// tiles of a matrix product, where the usual chain of nearest neighbours makes one scan at a time.

#include "cluster/hierarchy/linkages.hpp"
#include "core/threads/progress.hpp"

namespace lowdim::detail {
namespace {

class WardRounds {
 public:
  WardRounds(Centroids& centroids, const std::vector<Index>& firsts)
      : centroids_(centroids),
        n_(std::ssize(firsts)),
        pairing_(n_, PairCost::ward, true),
        heights_(n_),
        has_merged_(n_) {
    merges_.reserve(n_ - 1);
    // Copies would all tie with each other.
    for (Index i = 0; i < n_; ++i) {
      ++pairing_.weights[firsts[i]];
      if (firsts[i] == i) {
        live_.push_back(i);
        ask(i);
      } else {
        merges_.push_back({0, firsts[i], i});
        pairing_.weights[i] = kAbsent;
      }
    }
  }

  std::vector<Merge> run(const Context& context) {
    while (live_.size() > 1) {
      report(context, kMergeStage, std::ssize(merges_), n_ - 1);
      centroids_.find_partners(live_, pairing_, context);
      merge_mutual_pairs();
      choose_askers();
    }
    report(context, kMergeStage, n_ - 1, n_ - 1);
    return std::move(merges_);
  }

 private:
  void ask(Index i) {
    pairing_.asks[i] = 1;
    pairing_.partners[i] = {};
    pairing_.set_bound(i);
  }

  // b may point elsewhere, if it has nothing cheaper than a. Ties could otherwise form a cycle.
  void merge_mutual_pairs() {
    std::vector<double>& sizes = pairing_.weights;
    for (const Index a : live_) {
      const auto [cost, b] = pairing_.partners[a];
      if (b < 0 || has_merged_[a] != 0 || has_merged_[b] != 0) continue;
      if (coarse_key(cost) > coarse_key(pairing_.partners[b].cost)) continue;
      const Index kept = std::min(a, b), gone = std::max(a, b);
      // Rounding must not put a parent below its child.
      heights_[kept] = std::max({centroids_.height(cost), heights_[a], heights_[b]});
      merges_.push_back({heights_[kept], kept, gone});
      sizes[kept] += sizes[gone];
      centroids_.absorb(kept, gone, sizes[gone] / sizes[kept]);
      sizes[gone] = kAbsent;
      has_merged_[a] = has_merged_[b] = 1;
      credit_ += kSearchesForMerge;
    }
    std::erase_if(live_, [&](Index i) { return sizes[i] == kAbsent; });
  }

  // A cluster that lost its nearest keeps the cost, which is still a lower bound. Where many keep
  // losing theirs to a few merges, it searches only once it is the nearest of another.
  void choose_askers() {
    Index lost = 0;
    for (const Index i : live_) {
      Index& nearest = pairing_.partners[i].point;
      pairing_.asks[i] = 0;
      if (has_merged_[i] != 0) ask(i);
      if (nearest >= 0 && has_merged_[nearest] != 0) nearest = -1;
      lost += nearest < 0 ? 1 : 0;
    }
    const bool all_ask = lost <= credit_;
    if (all_ask) credit_ -= lost;
    for (const Index i : live_) {
      const Index wanted = all_ask ? i : pairing_.partners[i].point;
      if (wanted >= 0 && pairing_.partners[wanted].point < 0) ask(wanted);
      has_merged_[i] = 0;
    }
  }

  // Images need about five.
  static constexpr Index kSearchesForMerge = 8;

  Centroids& centroids_;
  Index n_;
  Pairing pairing_;  // Its weights are the sizes of the clusters.
  std::vector<Index> live_;
  std::vector<double> heights_;
  std::vector<std::uint8_t> has_merged_;  // In this round, or for good if absent.
  Index credit_ = 0;
  std::vector<Merge> merges_;
};

}  // namespace

std::vector<Merge> ward_merges(Centroids& centroids, const std::vector<Index>& firsts,
                               const Context& context) {
  return WardRounds(centroids, firsts).run(context);
}

}  // namespace lowdim::detail
