#include <algorithm>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
class ScanSearch final : public Search<T> {
 public:
  using Search<T>::Search;

  void collect(const Points<T>& queries, Collector& collector,
               const Context& context) const override {
    if (this->space().is_precomputed()) return read_rows(queries, collector, context);
    const bool self = this->is_self(queries);
    const Index n = this->space().points().size();
    if (self) this->space().tabulate(context);
    // A kernel for whole tiles reads the rows fast enough to gain from a larger one.
    const Index tile = this->space().is_minkowski() ? 32 : 64;
    parallel_for(context, {queries.size(), tile, kSearchStage}, [&](Chunk rows) {
      std::vector<double> values((rows.end - rows.begin) * tile);
      for (Index first = self ? rows.begin : 0; first < n; first += tile) {
        const Index count = std::min(tile, n - first);
        this->space().reduced(queries, rows, {first, first + count, 0}, values.data());
        for (Index i = rows.begin; i < rows.end; ++i) {
          for (Index j = self ? std::max(first, i + 1) : first; j < first + count; ++j) {
            const double reduced = values[(i - rows.begin) * count + j - first];
            collector.offer(i, j, reduced);
            if (self) collector.offer(j, i, reduced);
          }
        }
        check_cancelled(context);
      }
    });
  }

 private:
  void read_rows(const Points<T>& queries, Collector& collector, const Context& context) const {
    const bool self = this->is_self(queries);
    const Index chunk = chunk_for(stored_entries(queries.rows) / queries.size());
    parallel_for(context, {queries.size(), chunk, kSearchStage}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        for_each_entry(queries.rows, i, [&](Index j, T distance) {
          if (!self || j != i) collector.offer(i, j, std::max(distance, T{0}));
        });
      }
    });
  }
};

}  // namespace

template <Real T>
std::unique_ptr<Search<T>> make_scan_search(const Space<T>& space) {
  return std::make_unique<ScanSearch<T>>(space);
}

LOWDIM_INSTANTIATE(make_scan_search);

}  // namespace lowdim::detail
