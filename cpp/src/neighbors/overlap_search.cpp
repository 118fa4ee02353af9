// The exact search of sparse rows under the metrics for counts and sets.
//
// As in inverted_search.cpp, a distance follows from the sizes of the two rows, less a saving for
// each column that they share. An index by column sums the savings of one query with all rows. The
// result is a lower bound, and the pairs that it cannot rule out are measured directly.

#include "neighbors/overlap_search.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
class OverlapSearch final : public Search<T> {
 public:
  OverlapSearch(const Space<T>& space, const Context& context)
      : Search<T>(space),
        kind_(space.metric().kind),
        columns_(transpose(space.points().rows.sparse(), context)) {
    for (Index j = 0; j < space.points().size(); ++j) sizes_.push_back(size_of(space.points(), j));
  }

  void collect(const Points<T>& queries, Collector& collector,
               const Context& context) const override {
    const Index n = std::ssize(sizes_), skip_offset = this->is_self(queries) ? 0 : n;
    PerWorker<std::vector<double>> scratch;
    parallel_for(context, {queries.size(), chunk_for(4 * n), kSearchStage}, [&](Chunk rows) {
      std::vector<double>& savings = scratch.get(rows, n);
      for (Index i = rows.begin; i < rows.end; ++i) {
        std::ranges::fill(savings, 0);
        for_each_entry(queries.rows, i, [&](Index col, double x) { add_savings(col, x, savings); });
        const double size = size_of(queries, i);
        for (Index j = 0; j < n; ++j) {
          if (exceeds(size + sizes_[j], savings[j], collector.bound(i)) || j == i + skip_offset) {
            continue;
          }
          collector.offer(i, j, this->space().reduced(queries, i, j));
          if (j % 256 == 0) check_cancelled(context);
        }
      }
    });
  }

 private:
  double size_of(const Points<T>& points, Index i) const {
    const bool sums = kind_ == MetricKind::braycurtis || kind_ == MetricKind::jensenshannon;
    double size = 0;
    for (const double x : stored_values(points.rows, i, i + 1)) size += sums ? std::abs(x) : x != 0;
    return size;
  }

  void add_savings(Index col, double x, std::vector<double>& savings) const {
    const auto add = [&](auto saving) {
      for (Index e = columns_.offsets[col]; e < columns_.offsets[col + 1]; ++e) {
        const double y = columns_.values[e];
        if (y != 0) savings[columns_.indices[e]] += saving(y);
      }
    };
    if (x == 0) return;
    if (kind_ == MetricKind::braycurtis) {
      add([&](double y) { return std::abs(x) + std::abs(y) - std::abs(x - y); });
    } else if (kind_ == MetricKind::canberra) {
      add([&](double y) { return 2 - std::abs(x - y) / (std::abs(x) + std::abs(y)); });
    } else if (kind_ == MetricKind::hamming) {
      add([&](double y) { return x == y ? 2 : 1; });
    } else if (kind_ == MetricKind::jensenshannon) {
      // In bits, it is x + y times the entropy of their shares, which is never more than this.
      add([&](double y) { return 2 * std::sqrt(x * y); });
    } else {
      add([](double) { return 2; });
    }
  }

  // Whether the distance is sure to be above the bound. The margin exceeds the rounding of the
  // sums.
  bool exceeds(double sizes, double saving, double bound) const {
    const double rest = sizes * (1 - 1e-9) - saving;
    if (kind_ == MetricKind::canberra) return rest > bound;
    if (kind_ == MetricKind::hamming) return rest > bound * static_cast<double>(columns_.rows);
    if (kind_ == MetricKind::jensenshannon) return rest * std::numbers::ln2 > 2 * bound * bound;
    return rest > bound * (kind_ == MetricKind::jaccard ? sizes - saving / 2 : sizes);
  }

  MetricKind kind_;
  Csr<T> columns_;
  std::vector<double> sizes_;
};

}  // namespace

template <Real T>
bool suits_overlap_search(const Space<T>& space) {
  using enum MetricKind;
  const Samples<T>& x = space.points().rows;
  const MetricKind kind = space.metric().kind;
  if (!x.is_sparse()) return false;
  // Narrower or fuller sets are compared faster as bits. Both limits are rules of thumb.
  if (kind == jaccard || kind == dice) {
    return x.cols() > std::max<Index>(4096, 64 * stored_entries(x) / x.rows());
  }
  return kind == braycurtis || kind == canberra || kind == hamming || kind == jensenshannon;
}

template <Real T>
std::unique_ptr<Search<T>> make_overlap_search(const Space<T>& space, const Context& context) {
  return std::make_unique<OverlapSearch<T>>(space, context);
}

LOWDIM_INSTANTIATE(suits_overlap_search);
LOWDIM_INSTANTIATE(make_overlap_search);

}  // namespace lowdim::detail
