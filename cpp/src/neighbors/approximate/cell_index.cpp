#include "neighbors/approximate/cell_index.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <ranges>

#include "core/order.hpp"
#include "core/random.hpp"
#include "core/threads/per_worker.hpp"
#include "neighbors/approximate/estimates.simd.hpp"
#include "neighbors/screen/screen.simd.hpp"
#include "neighbors/search.hpp"
#include "neighbors/tree/partition.hpp"

namespace lowdim::detail {
namespace {

// The leading axes are enough to tell where a point belongs.
constexpr Index kCellAxes = 32;
// Queries in one cell mostly visit the same others, which are then read once for all of them.
constexpr Index kBatchSize = 128;

// Smaller cells waste less of a scan, but each visit has a price, and so has each centre.
Index cell_count_for(Index n) {
  // The factor and the power are rules of thumb: 730 cells for 70,000 rows.
  return static_cast<Index>(0.17 * std::pow(static_cast<double>(n), 0.75));
}

// The first `axes` coordinates of each row as a sketch, and pointers to those.
struct CutSketches {
  Matrix<float> values;
  std::vector<const float*> rows;

  void assign(std::span<const float* const> longer, Index axes) {
    values.resize(std::ssize(longer), axes + 1);
    rows.resize(longer.size());
    for (Index i = 0; i < values.rows(); ++i) {
      std::copy_n(longer[i], axes, &values(i, 0));
      values(i, axes) = values.row(i).head(axes).squaredNorm() / 2;
      rows[i] = &values(i, 0);
    }
  }
};

template <class Numbers>
std::vector<const float*> rows_of(MatrixView<float> x, Numbers numbers) {
  std::vector<const float*> rows;
  rows.reserve(std::ranges::size(numbers));
  for (const Index i : numbers) rows.push_back(x.row(i));
  return rows;
}

}  // namespace

// Reused memory for the queries of one thread.
struct CellIndex::Batch {
  struct Visit {
    const float* query;
    Index offset;
  };
  std::vector<std::vector<Visit>> visits;  // By cell.
  std::vector<Index> visited;
  std::vector<Index> probes;        // The cells of one query after another.
  std::vector<Index> probe_starts;  // Of each query.
  std::vector<Index> starts;        // Of each query's estimates.
  std::vector<float> estimates;
  std::vector<const float*> queries;
  std::vector<float*> targets;
  std::vector<std::int32_t> chosen;
  std::vector<Index> rows;
  CutSketches cut;
  std::unique_ptr<Batch> for_centres;
};

CellIndex::CellIndex(Matrix<float> sketches, const Context& context)
    : CellIndex(std::move(sketches), 0, context) {}

// A count of 0 is chosen by the number of sketches.
CellIndex::CellIndex(Matrix<float> sketches, Index cell_count, const Context& context)
    : sketches_(std::move(sketches)) {
  const Index n = sketches_.rows(), axes = std::min(kCellAxes, sketches_.cols() - 1);
  const Index count = cell_count > 0 ? cell_count : std::max<Index>(1, cell_count_for(n));
  std::vector<Index> labels(n);
  if (count > 1) {
    // Sixteen rows for each centre are enough to place it roughly.
    const std::vector<Index> rows = Random(0).subset(n, std::min(n, 16 * count));
    const Matrix<float> sample = sketches_(rows, Eigen::seqN(0, axes));
    const auto assign = [&](MatrixView<float> centres) {
      return of_centres(centres, context)->nearest_centres(sample, context);
    };
    centres_ =
        of_centres(kmeans_partition<float>(sample, count, 4, context, assign).centres, context);
    labels = centres_->nearest_centres(sketches_, context);
  }
  cells_ = Cells(sketches_, labels, count, context);
}

std::unique_ptr<CellIndex> CellIndex::of_centres(MatrixView<float> centres,
                                                 const Context& context) {
  // Up to this many, a query looks at all centres in less time than it takes to choose among them.
  constexpr Index kMostInOneCell = 1024, kCentresInCell = 48;
  CutSketches cut;
  cut.assign(rows_of(centres, std::views::iota(Index{0}, centres.rows())), centres.cols());
  const Index count = centres.rows() > kMostInOneCell ? centres.rows() / kCentresInCell : 1;
  return std::unique_ptr<CellIndex>(new CellIndex(std::move(cut.values), count, context));
}

void CellIndex::search_centres(Queries queries, Index count, Batch& batch,
                               const UseRows& use) const {
  // Enough cells to miss hardly any centre: they hold over 12 times as many as are asked for.
  const Index probes = std::min(cell_count(), 5 + 12 * count * cell_count() / sketches_.rows());
  batch.cut.assign(queries, sketches_.cols() - 1);
  search(batch.cut.rows, {probes, count}, count, batch, use);
}

std::vector<Index> CellIndex::nearest_centres(MatrixView<float> queries,
                                              const Context& context) const {
  std::vector<Index> nearest(queries.rows());
  PerWorker<Batch> batches;
  parallel_for(context, {queries.rows(), kBatchSize * (centres_ ? 8 : 1)}, [&](Chunk chunk) {
    search_centres(rows_of(queries, std::views::iota(chunk.begin, chunk.end)), 1,
                   batches.get(chunk), [&](Index i, std::span<const Index> found) {
                     nearest[chunk.begin + i] = found.empty() ? 0 : found[0];
                   });
  });
  return nearest;
}

// Works cell by cell, so that the points of a cell are read once for all its visitors.
void CellIndex::estimate_visits(Batch& batch) const {
  if (batch.starts.back() > std::ssize(batch.estimates))
    batch.estimates.resize(batch.starts.back());
  for (const Index cell : batch.visited) {
    batch.queries.clear();
    batch.targets.clear();
    for (const Batch::Visit& visit : batch.visits[cell]) {
      batch.queries.push_back(visit.query);
      batch.targets.push_back(batch.estimates.data() + visit.offset);
    }
    batch.visits[cell].clear();
    cells_.estimate(cells_.start(cell), cells_.start(cell + 1), batch.queries,
                    batch.targets.data());
  }
  batch.visited.clear();
}

void CellIndex::search(Queries queries, Effort effort, Index most, Batch& batch,
                       const UseRows& use) const {
  batch.visits.resize(cells_.count());
  batch.probes.clear();
  batch.probe_starts.assign(1, 0);
  batch.starts.assign(1, 0);
  const auto visit = [&](Index i, std::span<const Index> cells) {
    Index offset = batch.starts.back();
    for (const Index cell : cells) {
      if (batch.visits[cell].empty()) batch.visited.push_back(cell);
      batch.visits[cell].push_back({queries[i], offset});
      batch.probes.push_back(cell);
      offset += cells_.size(cell);
    }
    batch.starts.push_back(offset);
    batch.probe_starts.push_back(std::ssize(batch.probes));
  };
  if (centres_) {
    if (!batch.for_centres) batch.for_centres = std::make_unique<Batch>();
    centres_->search_centres(queries, effort.probes, *batch.for_centres, visit);
  } else {
    for (Index i = 0; i < std::ssize(queries); ++i) visit(i, std::array<Index, 1>{0});
  }
  estimate_visits(batch);

  batch.chosen.resize(most + 1);
  for (Index i = 0; i < std::ssize(queries); ++i) {
    const Index found = simd::active<simd::EstimateKernels>().select_lowest(
        batch.estimates.data() + batch.starts[i], batch.starts[i + 1] - batch.starts[i],
        effort.candidates, most, batch.chosen.data());
    batch.rows.clear();
    const Index* cell = batch.probes.data() + batch.probe_starts[i];
    Index passed = 0;
    for (const Index at : std::span(batch.chosen.data(), found)) {
      while (at >= passed + cells_.size(*cell)) passed += cells_.size(*cell++);
      batch.rows.push_back(cells_.row(cells_.start(*cell) + at - passed));
    }
    use(i, batch.rows);
  }
}

void CellIndex::propose(MatrixView<float> queries, Effort effort, const Context& context,
                        const UseRows& use) const {
  std::vector<Index> order;
  if (queries.data() == sketches_.data()) {
    for (Index at = 0; at < cells_.start(cells_.count()); ++at) {
      if (cells_.row(at) >= 0) order.push_back(cells_.row(at));
    }
  } else {
    order.resize(queries.rows());
    std::iota(order.begin(), order.end(), 0);
    const std::vector<Index> homes = centres_ ? centres_->nearest_centres(queries, context) : order;
    sort_by_key(order, [&](Index query) { return homes[query]; });
  }
  PerWorker<Batch> batches;
  parallel_for(context, {queries.rows(), kBatchSize, kSearchStage}, [&](Chunk chunk) {
    const std::span<const Index> members(&order[chunk.begin], chunk.end - chunk.begin);
    search(rows_of(queries, members), effort, effort.candidates + effort.candidates / 8,
           batches.get(chunk),
           [&](Index i, std::span<const Index> rows) { use(members[i], rows); });
  });
}

Matrix<float> CellIndex::estimate_all(Queries queries) const {
  const Index total = cells_.start(cells_.count());
  auto estimates = allocate_matrix<float>(std::ssize(queries), total, "The approximate search");
  std::vector<float*> targets(queries.size());
  for (Index i = 0; i < estimates.rows(); ++i) targets[i] = &estimates(i, 0);
  cells_.estimate(0, total, queries, targets.data());
  return estimates;
}

void CellIndex::rank_all(std::span<const Index> rows, Index count, const Context& context,
                         const std::function<void(Index, std::span<const Ranked>)>& use) const {
  std::vector<Index> cell_at;  // Of each panel.
  for (Index c = 0; c < cells_.count(); ++c) cell_at.resize(cells_.start(c + 1) / simd::kPanel, c);
  parallel_for(context, {std::ssize(rows), 16}, [&](Chunk chunk) {
    const auto queries = rows_of(sketches_, rows.subspan(chunk.begin, chunk.end - chunk.begin));
    const Matrix<float> points = estimate_all(queries);
    CutSketches cut;
    cut.assign(queries, centres_->sketches_.cols() - 1);
    const Matrix<float> centres = centres_->estimate_all(cut.rows);
    std::vector<std::pair<float, Index>> by_distance;
    std::vector<Ranked> of_cell(cells_.count()), ranked;
    for (Index i = 0; i < points.rows(); ++i) {
      std::vector<std::int32_t> chosen(count + 1);
      chosen.resize(simd::active<simd::EstimateKernels>().select_lowest(
          &points(i, 0), points.cols(), count, count, chosen.data()));
      std::ranges::stable_sort(chosen, {}, [&](Index at) { return points(i, at); });
      by_distance.clear();
      for (Index at = 0; at < centres.cols(); ++at) {
        const Index cell = centres_->cells_.row(at);
        if (cell >= 0) by_distance.emplace_back(centres(i, at), cell);
      }
      std::ranges::sort(by_distance);
      for (Index rank = 0, scanned = 0; const auto& [estimate, cell] : by_distance) {
        of_cell[cell] = {0, rank++, scanned += cells_.size(cell)};
      }
      ranked.clear();
      for (const Index at : chosen) {
        ranked.emplace_back(of_cell[cell_at[at / simd::kPanel]]).row = cells_.row(at);
      }
      use(chunk.begin + i, ranked);
    }
  });
}

}  // namespace lowdim::detail
