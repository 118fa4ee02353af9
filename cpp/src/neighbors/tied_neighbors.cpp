// On a grid, such as whole numbers times 0.1, many distances are equal but for their last bits,
// which change with the units. One neighbour more than was asked for shows where the last place is
// tied. Only those rows are searched again, for all the points that tie.

#include "neighbors/tied_neighbors.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/metrics/measure.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

// The reduced distances that tie for a list's last place. Empty if only one point is that near.
struct TiedBand {
  double low = 0, high = 0;
  Index first_place = -1;

  bool empty() const { return first_place < 0; }
};

// Gives each query's tied places to the lowest indices. Those places are kept ascending.
class TieCollector final : public Collector {
 public:
  struct Places {
    TiedBand band;
    Index own = -1;  // The query's number among the points.
    std::span<Index> holders;
  };

  explicit TieCollector(const std::vector<Places>& ties)
      : Collector(std::ssize(ties), 0), ties_(ties) {
    for (Index i = 0; i < std::ssize(ties); ++i) set_bound(i, ties[i].band.high);
  }

 private:
  void keep(Index query, Index point, double reduced) override {
    const auto& [band, own, holders] = ties_[query];
    if (holders.empty() || point >= holders.back() || point == own || reduced < band.low) return;
    const auto place = std::ranges::lower_bound(holders, point);
    if (*place == point) return;
    std::shift_right(place, holders.end(), 1);
    *place = point;
  }

  const std::vector<Places>& ties_;
};

// Equal ratios of whole numbers have equal bits.
bool is_ratio_of_counts(const Metric& metric) {
  return compares_sets(metric.kind) ||
         (metric.kind == MetricKind::hamming && metric.weights.empty());
}

// How far the rounding of the coordinates can have moved a reduced distance.
template <Real T>
class Rounding {
 public:
  Rounding(const Finder<T>& finder, const Points<T>& queries)
      : queries_(queries),
        fitted_(finder.space().points()),
        has_norm_(finder.space().norm().has_value()),
        squares_(finder.space().norm() == simd::kSumOfSquares),
        unit_rows_(finder.options().metric.kind == MetricKind::cosine ||
                   finder.options().metric.kind == MetricKind::correlation),
        counts_(is_ratio_of_counts(finder.options().metric)) {}

  // A bound that reads no row.
  TiedBand widest(double reduced) const {
    const double length = root(reduced);
    return around(length, unit_rows_ ? kError * (1 + length) : kTiedShare<T> * length);
  }

  // Rows far from the origin keep the wide bound, since their coordinates may well be exact.
  TiedBand of(Index query, Index point, double reduced) const {
    if (counts_) return {reduced, reduced};
    if (unit_rows_) return widest(reduced);
    const double length = root(reduced);
    // With no norm to go by, the rows are taken to be a few times longer than their distance.
    double size = 9 * length;
    if (has_norm_) {
      size = norm_of(queries_, query) + length;
      // The rounding of a far outlier moves all its distances alike. The factor is a rule of thumb.
      if (const double other = norm_of(fitted_, point); other > 0)
        size = std::min(size, 64 * other);
    }
    return around(length, std::min(kError * size, kTiedShare<T> * length));
  }

 private:
  // Two distances from a row x err together by at most 2 eps (|x| + distance). Double has room for
  // the arithmetic that made the rows as well.
  static constexpr double kError = std::same_as<T, float> ? 2.4e-7 : 1e-12;

  double root(double reduced) const { return squares_ ? std::sqrt(reduced) : reduced; }
  double norm_of(const Points<T>& points, Index i) const {
    double sum = 0;
    for (const double value : stored_values(points.rows, i, i + 1)) {
      sum += squares_ ? value * value : std::abs(value);
    }
    return root(sum) * (points.gains.empty() ? 1 : points.gains[i]);
  }
  TiedBand around(double length, double slack) const {
    const double low = std::max(0.0, length - slack), high = length + slack;
    return squares_ ? TiedBand{low * low, high * high} : TiedBand{low, high};
  }

  const Points<T>& queries_;
  const Points<T>& fitted_;
  bool has_norm_, squares_, unit_rows_, counts_;
};

template <Real T>
bool has_whole_numbers(const Points<T>& points) {
  return points.gains.empty() &&
         std::ranges::all_of(stored_values(points.rows, 0, points.size()),
                             [](T value) { return value == std::floor(value); });
}

template <Real T>
class TieSettler {
 public:
  TieSettler(const Finder<T>& finder, ListOwners<T> owners, const Context& context)
      : finder_(finder),
        space_(finder.space()),
        owners_(owners),
        context_(context),
        prepared_(owners.queries ? space_.prepare(*owners.queries, context) : Points<T>()),
        points_(owners.queries ? prepared_ : space_.points()) {}

  std::vector<TiedBand> bands(const Neighbors<T>& found, Index k,
                              std::optional<double> share) const {
    const Rounding<T> rounding(finder_, points_);
    std::vector<TiedBand> bands(found.indices.rows());
    parallel_for(context_, {std::ssize(bands), chunk_for(2 * row_cost())}, [&](Chunk lists) {
      for (Index i = lists.begin; i < lists.end; ++i) {
        const auto reduced = [&](Index place) {
          return std::isinf(found.distances(i, place))
                     ? INFINITY
                     : space_.reduced(points_, row_of(i), found.indices(i, place));
        };
        // A list with no place to spare may hide a tie.
        const double last = reduced(k - 1), next = found.indices.cols() > k ? reduced(k) : last;
        if (std::isinf(last) || (!share && next > rounding.widest(last).high)) continue;
        TiedBand band = share ? TiedBand{last * (1 - *share), last * (1 + *share)}
                              : rounding.of(row_of(i), found.indices(i, k - 1), last);
        // The search itself has settled ties that are exact.
        if (next > band.high || band.low == band.high) continue;
        band.first_place = k - 1;
        while (band.first_place > 0 && reduced(band.first_place - 1) >= band.low)
          --band.first_place;
        bands[i] = band;
      }
    });
    return bands;
  }

  // Returns the lists whose holders may have changed.
  std::vector<Index> give_places(const std::vector<TiedBand>& bands, Matrix<Index>& indices) const {
    std::vector<Index> lists;
    for (Index i = 0; i < std::ssize(bands); ++i) {
      if (!bands[i].empty()) lists.push_back(i);
    }
    // Whole numbers have whole reduced distances. Looking costs as much as a few searches.
    if (std::ssize(lists) > 16 && space_.norm() && has_whole_numbers(points_) &&
        has_whole_numbers(space_.points())) {
      std::erase_if(lists, [&](Index i) { return bands[i].high - bands[i].low < 1; });
    }
    if (lists.empty()) return lists;
    // A search of all rows needs no copy of them, and meets each pair of fitted rows once.
    const bool search_all = 2 * std::ssize(lists) > points_.size();
    std::vector<TieCollector::Places> ties(search_all ? points_.size() : lists.size());
    std::vector<Index> rows;
    for (const Index i : lists) {
      const std::span holders(&indices(i, bands[i].first_place),
                              indices.cols() - bands[i].first_place);
      std::ranges::sort(holders);
      ties[search_all ? row_of(i) : rows.size()] = {bands[i], owners_.queries ? -1 : row_of(i),
                                                    holders};
      rows.push_back(row_of(i));
    }
    TieCollector collector(ties);
    if (search_all) {
      finder_.search().collect(points_, collector, context_);
    } else {
      finder_.search().collect(space_.select(points_, rows, context_), collector, context_);
    }
    return lists;
  }

  void measure_again(const std::vector<Index>& lists, const std::vector<TiedBand>& bands,
                     Neighbors<T>& result) const {
    const Index k = result.indices.cols();
    parallel_for(context_, {std::ssize(lists), chunk_for(k * row_cost())}, [&](Chunk chunk) {
      std::vector<std::pair<double, Index>> tied;
      for (const Index i : std::span(lists).subspan(chunk.begin, chunk.end - chunk.begin)) {
        tied.clear();
        for (Index place = bands[i].first_place; place < k; ++place) {
          const Index point = result.indices(i, place);
          tied.emplace_back(space_.reduced(points_, row_of(i), point), point);
        }
        std::ranges::sort(tied);
        for (Index place = bands[i].first_place; const auto& [reduced, point] : tied) {
          result.indices(i, place) = point;
          result.distances(i, place++) = space_.distance(reduced);
        }
      }
    });
  }

 private:
  Index row_of(Index list) const { return owners_.chosen.empty() ? list : owners_.chosen[list]; }
  Index row_cost() const { return 16 + stored_entries(points_.rows) / points_.size(); }

  const Finder<T>& finder_;
  const Space<T>& space_;
  ListOwners<T> owners_;
  const Context& context_;
  Points<T> prepared_;
  const Points<T>& points_;
};

// An approximate search promises no particular neighbours, and all rows leave no choice.
template <Real T>
bool may_have_ties(const Finder<T>& finder, const Samples<T>* queries, Index k) {
  return finder.is_exact() && k > 0 && k < finder.samples().rows() - (queries ? 0 : 1);
}

}  // namespace

template <Real T>
Index places_to_search(const Finder<T>& finder, const Samples<T>* queries, Index k) {
  // A graph need not store one more.
  const bool graph = finder.space().is_precomputed() && finder.samples().is_sparse();
  return may_have_ties(finder, queries, k) && !graph ? k + 1 : k;
}

template <Real T>
Neighbors<T> settle_ties(const Finder<T>& finder, ListOwners<T> owners, Neighbors<T> found, Index k,
                         const Context& context, std::optional<double> share) {
  if (!may_have_ties(finder, owners.queries, k)) return found;
  const TieSettler<T> settler(finder, owners, context);
  const std::vector<TiedBand> bands = settler.bands(found, k, share);
  found.indices = found.indices.leftCols(k).eval();
  found.distances = found.distances.leftCols(k).eval();
  settler.measure_again(settler.give_places(bands, found.indices), bands, found);
  return found;
}

LOWDIM_INSTANTIATE(places_to_search);
LOWDIM_INSTANTIATE(settle_ties);

}  // namespace lowdim::detail
