#include "neighbors/search.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

struct Candidate {
  double reduced;
  Index point;

  bool operator<(const Candidate& other) const {
    return reduced < other.reduced || (reduced == other.reduced && point < other.point);
  }
};

// For each query, a heap of k candidates with the worst on top.
class NearestCollector final : public Collector {
 public:
  NearestCollector(Index queries, Index k)
      : Collector(queries, INFINITY), k_(k), heaps_(queries * k, {INFINITY, PTRDIFF_MAX}) {}

  const Candidate* sorted(Index query) {
    Candidate* heap = &heaps_[query * k_];
    std::sort_heap(heap, heap + k_);
    return heap;
  }

 private:
  void keep(Index query, Index point, double reduced) override {
    Candidate* heap = &heaps_[query * k_];
    const Candidate candidate{reduced, point};
    if (!(candidate < heap[0])) return;
    Index hole = 0;
    for (Index child = 1; child < k_; child = 2 * hole + 1) {
      child += static_cast<Index>(child + 1 < k_ && heap[child] < heap[child + 1]);
      if (!(candidate < heap[child])) break;
      heap[hole] = heap[child];
      hole = child;
    }
    heap[hole] = candidate;
    set_bound(query, heap[0].reduced);
  }

  Index k_;
  Buffer<Candidate> heaps_;
};

}  // namespace

template <Real T>
void Search<T>::nearest(const Points<T>& queries, Neighbors<T>& result,
                        const Context& context) const {
  const Index k = result.indices.cols();
  NearestCollector collector(queries.size(), k);
  collect(queries, collector, context);
  parallel_for(context, {queries.size(), chunk_for(64 * k)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      const Candidate* sorted = collector.sorted(i);
      for (Index j = 0; j < k; ++j) {
        result.indices(i, j) = sorted[j].point;
        result.distances(i, j) = space_.distance(sorted[j].reduced);
      }
    }
  });
}

template class Search<float>;
template class Search<double>;

}  // namespace lowdim::detail
