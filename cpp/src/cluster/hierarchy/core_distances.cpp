#include "cluster/hierarchy/core_distances.hpp"

#include <cfloat>
#include <cmath>
#include <span>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/threads/per_worker.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {
namespace {

// The k least of the values so far, among up to twice as many.
class LeastValues {
 public:
  explicit LeastValues(Index k) : k_(k), values_(2 * k + simd::kLeaf) {}

  void clear() {
    size_ = 0;
    bound_ = DBL_MAX;
  }

  // No larger value can change the result. It is negative once k values are 0.
  double bound() const { return bound_; }

  void add(const double* values, unsigned which) {
    Index size = size_;
    for_each_bit(which, [&, bound = bound_](Index j) {
      values_[size] = values[j];
      size += values[j] <= bound ? 1 : 0;
    });
    size_ = size;
    if (size_ >= 2 * k_) bound_ = std::nextafter(kth(), -1.0);
  }

  // Also drops the others. The partitions have no branches, which std::nth_element would
  // mispredict.
  double kth() {
    std::span<double> rest(values_.data(), size_);
    size_ = k_;
    Index rank = k_ - 1;
    // Small ranges, ties and poor pivots are left to it.
    for (int pass = 0; rest.size() > 4 && pass < 30; ++pass) {
      const double a = rest.front(), b = rest[rest.size() / 2], c = rest.back();
      const double pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
      Index lower = 0;
      for (double& value : rest) {
        const bool is_lower = value < pivot;
        std::swap(value, rest[lower]);
        lower += is_lower ? 1 : 0;
      }
      if (lower == 0) break;
      rest = rank < lower ? rest.first(lower) : rest.subspan(lower);
      if (rank >= lower) rank -= lower;
    }
    std::ranges::nth_element(rest, rest.begin() + rank);
    return rest[rank];
  }

 private:
  Index k_;
  Buffer<double> values_;
  Index size_ = 0;
  double bound_ = DBL_MAX;
};

}  // namespace

template <Real T>
std::vector<double> distances_to_neighbor(const TreeCells<T>& cells, Index k,
                                          const Context& context) {
  std::vector<double> distances(cells.size());
  PerWorker<std::vector<LeastValues>> scratch;
  const Index chunk = chunk_for(16 * simd::kLeaf * k);
  parallel_for(context, {cells.count(0), chunk, kSearchStage}, [&](Chunk leaves) {
    std::vector<LeastValues>& lists = scratch.get(leaves);
    while (std::ssize(lists) < simd::kLeaf) lists.emplace_back(k);
    simd::LeafPairs pairs;
    for (Cell home{0, leaves.begin}; home.node < leaves.end; ++home.node) {
      const Index first = cells.begin(home), count = cells.end(home) - first;
      for (LeastValues& list : lists) list.clear();
      double reach = DBL_MAX;
      const auto visit = [&](Cell leaf) {
        cells.compare(cells.point(first), (1U << count) - 1, leaf, reach, pairs);
        reach = -1;
        for (Index i = 0; i < count; ++i) {
          lists[i].add(pairs.reduced[i], pairs.near[i]);
          reach = std::max(reach, lists[i].bound());
        }
      };
      cells.around(cells.box(home), home, [&](Cell) { return reach; }, visit);
      for (Index i = 0; i < count; ++i) distances[first + i] = lists[i].kth();
    }
  });
  return distances;
}

LOWDIM_INSTANTIATE(distances_to_neighbor);

}  // namespace lowdim::detail
