#include <algorithm>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"
#include "neighbors/scattered_query.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
class SparseScanSearch final : public Search<T> {
 public:
  SparseScanSearch(const Space<T>& space, const Context& context)
      : Search<T>(space), sizes_(safe_sizes(space, context)) {}

  void collect(const Points<T>& queries, Collector& collector,
               const Context& context) const override {
    const bool self = this->is_self(queries);
    const Points<T>& points = this->space().points();
    const Index chunk = chunk_for(points.size() + stored_entries(points.rows));
    PerWorker<ScatteredQuery<T>> scratch;
    parallel_for(context, {queries.size(), chunk, kSearchStage}, [&](Chunk rows) {
      ScatteredQuery<T>& query = scratch.get(rows, this->space(), sizes_);
      for (Index i = rows.begin; i < rows.end; ++i) {
        query.load(queries, i);
        // In a self-join each pair meets once.
        for (Index j = self ? i + 1 : 0; j < points.size(); ++j) {
          if (j % 4096 == 0) check_cancelled(context);
          const double lower = query.lower_bound(j);
          if (lower > collector.bound(i) && (!self || lower > collector.bound(j))) continue;
          const double reduced = query.reduced(j, lower);
          collector.offer(i, j, reduced);
          if (self) collector.offer(j, i, reduced);
        }
      }
    });
  }

 private:
  std::vector<double> sizes_;
};

}  // namespace

template <Real T>
std::unique_ptr<Search<T>> make_sparse_scan_search(const Space<T>& space, const Context& context) {
  return std::make_unique<SparseScanSearch<T>>(space, context);
}

LOWDIM_INSTANTIATE(make_sparse_scan_search);

}  // namespace lowdim::detail
