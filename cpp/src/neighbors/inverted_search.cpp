// The exact search of sparse rows under the Euclidean and Manhattan metrics.
//
// The distance between two rows is the sum of their sizes, less a term for each column that they
// share. An index of the rows by column therefore gives the distances from a query to all rows
// while reading only the query's columns. That form cancels, so it serves as a lower bound, and the
// pairs that it cannot rule out are recomputed from direct differences.

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/scattered_query.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
class InvertedSearch final : public Search<T> {
 public:
  InvertedSearch(const Space<T>& space, const Context& context)
      : Search<T>(space), squares_(space.norm() == simd::kSumOfSquares) {
    const Points<T>& points = space.points();
    require_memory(16 * static_cast<double>(points.rows.cols()), "The inverted index",
                   "Drop the empty columns.");
    columns_ = transpose(points.rows.sparse(), context);
    sizes_ = safe_sizes(space, context);
  }

  void collect(const Points<T>& queries, Collector& collector,
               const Context& context) const override {
    const Points<T>& points = this->space().points();
    const Index n = points.size();
    const Index skip_offset = this->is_self(queries) ? 0 : n;
    PerWorker<std::vector<double>> scratch;
    parallel_for(context, {queries.size(), chunk_for(n), kSearchStage}, [&](Chunk rows) {
      std::vector<double>& shared = scratch.get(rows, n);
      for (Index i = rows.begin; i < rows.end; ++i) {
        sum_shared_columns(queries, i, shared);
        const double size = safe_size(queries, i, this->space().power());
        const double shift = 2 * static_cast<double>(points.rows.cols()) * queries.shifts[i];
        for (Index j = 0; j < n; ++j) {
          const double lower = size + sizes_[j] - 2 * shared[j] + shift * points.shifts[j];
          if (lower > collector.bound(i) || j == i + skip_offset) continue;
          collector.offer(i, j, this->space().reduced(queries, i, j));
        }
      }
    });
  }

 private:
  void sum_shared_columns(const Points<T>& queries, Index i, std::vector<double>& shared) const {
    const std::vector<double>& gains = this->space().points().gains;
    std::ranges::fill(shared, 0);
    for_each_entry(queries.rows, i, [&](Index col, T stored) {
      const double x = queries.gains[i] * stored;
      for (Index e = columns_.offsets[col]; e < columns_.offsets[col + 1]; ++e) {
        const Index j = columns_.indices[e];
        const double y = gains[j] * columns_.values[e];
        shared[j] += squares_ ? x * y : (std::abs(x) + std::abs(y) - std::abs(x - y)) / 2;
      }
    });
  }

  bool squares_;
  Csr<T> columns_;
  std::vector<double> sizes_;
};

}  // namespace

template <Real T>
std::unique_ptr<Search<T>> make_inverted_search(const Space<T>& space, const Context& context) {
  return std::make_unique<InvertedSearch<T>>(space, context);
}

LOWDIM_INSTANTIATE(make_inverted_search);

}  // namespace lowdim::detail
