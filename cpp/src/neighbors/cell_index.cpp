#include "neighbors/cell_index.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/per_worker.hpp"
#include "core/random.hpp"
#include "neighbors/partition.hpp"
#include "neighbors/search.hpp"
#include "simd/dispatch.hpp"

namespace lowdim::detail {
namespace {

// The leading axes are enough to tell where a point belongs.
constexpr Index kCellAxes = 32;

// Centres as sketches with fewer coordinates.
Matrix<float> train_centres(const Matrix<float>& sketches, Index count, const Context& context) {
  const Index n = sketches.rows(), axes = std::min(kCellAxes, sketches.cols() - 1);
  const std::vector<Index> rows = Random(0).subset(n, std::min(n, 24 * count));
  Matrix<float> sample(rows.size(), axes), centres(count, axes + 1);
  for (Index i = 0; i < sample.rows(); ++i) sample.row(i) = sketches.row(rows[i]).head(axes);
  centres.leftCols(axes) = kmeans_partition<float>(sample, count, 4, context).centres;
  for (Index c = 0; c < count; ++c) centres(c, axes) = centres.row(c).head(axes).squaredNorm() / 2;
  return centres;
}

// The estimates of some queries for all positions of some cells, one row for each.
template <class Row>
Matrix<float> estimate_all(const Cells& cells, Index count, Row row) {
  const Index total = cells.start(cells.count());
  Matrix<float> estimates = allocate_matrix<float>(count, total, "The estimates of distances");
  std::vector<const float*> queries(count);
  std::vector<float*> targets(count);
  for (Index i = 0; i < count; ++i) {
    queries[i] = row(i);
    targets[i] = &estimates(i, 0);
  }
  cells.estimate(0, total, queries, targets.data());
  return estimates;
}

template <class Row>
Matrix<float> estimate_centres(const Cells& centres, Index depth, Index count, Row row) {
  const Index axes = std::min(kCellAxes, depth);
  Matrix<float> cut(count, axes + 1);
  for (Index i = 0; i < count; ++i) {
    std::copy_n(row(i), axes, &cut(i, 0));
    cut(i, axes) = cut.row(i).head(axes).squaredNorm() / 2;
  }
  return estimate_all(centres, count, [&](Index i) { return &cut(i, 0); });
}

}  // namespace

struct CellIndex::Batch {
  struct Visit {
    const float* query;
    Index offset;
  };
  std::vector<std::vector<Visit>> visits;  // By cell.
  std::vector<Index> visited;
  std::vector<Index> starts;  // Of each member's estimates.
  std::vector<float> estimates;
  std::vector<const float*> queries;
  std::vector<float*> targets;
};

CellIndex::CellIndex(Matrix<float> sketches, const Context& context)
    : sketches_(std::move(sketches)),
      centre_count_(static_cast<Index>(2 * std::sqrt(sketches_.rows()))),
      centres_(train_centres(sketches_, centre_count_, context), std::vector<Index>(centre_count_),
               1, context) {
  const Matrix<std::int32_t> homes = nearest_cells(sketches_, 1, context);
  const std::vector<Index> labels(homes.data(), homes.data() + homes.size());
  cells_ = Cells(sketches_, labels, centre_count_, context);
}

Matrix<std::int32_t> CellIndex::nearest_cells(MatrixView<float> queries, Index count,
                                              const Context& context) const {
  auto nearest = allocate_matrix<std::int32_t>(queries.rows(), count, "The cells to search");
  parallel_for(context, {queries.rows(), 32}, [&](Chunk rows) {
    const Matrix<float> estimates =
        estimate_centres(centres_, queries.cols() - 1, rows.end - rows.begin,
                         [&](Index i) { return queries.row(rows.begin + i); });
    std::vector<std::int32_t> chosen(count + 1);
    for (Index i = 0; i < estimates.rows(); ++i) {
      const float* row = &estimates(i, 0);
      simd::active().select_lowest(row, estimates.cols(), count, count, chosen.data());
      const auto end = chosen.begin() + count;
      std::iter_swap(chosen.begin(), std::min_element(chosen.begin(), end, [&](auto a, auto b) {
                       return row[a] < row[b];
                     }));
      std::copy(chosen.begin(), end, &nearest(rows.begin + i, 0));
    }
  });
  return nearest;
}

// Works cell by cell, so that the points of a cell are read once for all its visitors.
void CellIndex::estimate_batch(MatrixView<float> queries, std::span<const Index> members,
                               const Matrix<std::int32_t>& probes, Batch& batch) const {
  batch.visits.resize(cells_.count());
  batch.starts.assign(1, 0);
  Index offset = 0;
  for (const Index query : members) {
    for (const Index cell : probes.row(query)) {
      if (batch.visits[cell].empty()) batch.visited.push_back(cell);
      batch.visits[cell].push_back({queries.row(query), offset});
      offset += cells_.size(cell);
    }
    batch.starts.push_back(offset);
  }
  if (offset > std::ssize(batch.estimates)) batch.estimates.resize(offset);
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

void CellIndex::propose(MatrixView<float> queries, Effort effort, const Context& context,
                        const std::function<void(Index, std::span<const Index>)>& use) const {
  const Matrix<std::int32_t> probes = nearest_cells(queries, effort.probes, context);
  std::vector<Index> order(queries.rows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index query) { return probes(query, 0); });

  const Index most = effort.candidates + effort.candidates / 8;
  PerWorker<Batch> batches;
  parallel_for(context, {queries.rows(), 256, kSearchStage}, [&](Chunk chunk) {
    Batch& batch = batches.get(chunk);
    std::vector<std::int32_t> chosen(most + 1);
    std::vector<Index> rows;
    const std::span<const Index> members(&order[chunk.begin], chunk.end - chunk.begin);
    estimate_batch(queries, members, probes, batch);
    for (Index m = 0; m < std::ssize(members); ++m) {
      const Index found = simd::active().select_lowest(batch.estimates.data() + batch.starts[m],
                                                       batch.starts[m + 1] - batch.starts[m],
                                                       effort.candidates, most, chosen.data());
      rows.clear();
      const std::int32_t* cell = &probes(members[m], 0);
      Index passed = 0;
      for (const Index at : std::span(chosen.data(), found)) {
        while (at >= passed + cells_.size(*cell)) passed += cells_.size(*cell++);
        rows.push_back(cells_.row(cells_.start(*cell) + at - passed));
      }
      use(members[m], rows);
    }
  });
}

void CellIndex::rank_all(std::span<const Index> rows, Index count, const Context& context,
                         const std::function<void(Index, std::span<const Ranked>)>& use) const {
  std::vector<Index> cell_at;  // Of each panel.
  for (Index c = 0; c < cells_.count(); ++c) cell_at.resize(cells_.start(c + 1) / simd::kPanel, c);
  parallel_for(context, {std::ssize(rows), 32}, [&](Chunk chunk) {
    const auto row = [&](Index i) { return &sketches_(rows[chunk.begin + i], 0); };
    const Index size = chunk.end - chunk.begin;
    const Matrix<float> points = estimate_all(cells_, size, row);
    const Matrix<float> centres = estimate_centres(centres_, sketches_.cols() - 1, size, row);
    std::vector<Index> by_distance(cells_.count());
    std::vector<Ranked> of_cell(cells_.count()), ranked;
    for (Index i = 0; i < size; ++i) {
      std::iota(by_distance.begin(), by_distance.end(), 0);
      std::ranges::stable_sort(by_distance, {}, [&](Index cell) { return centres(i, cell); });
      for (Index rank = 0, scanned = 0; rank < cells_.count(); ++rank) {
        of_cell[by_distance[rank]] = {0, rank, scanned += cells_.size(by_distance[rank])};
      }
      std::vector<std::int32_t> chosen(count + 1);
      chosen.resize(
          simd::active().select_lowest(&points(i, 0), points.cols(), count, count, chosen.data()));
      std::ranges::stable_sort(chosen, {}, [&](Index at) { return points(i, at); });
      ranked.clear();
      for (const Index at : chosen) {
        ranked.emplace_back(of_cell[cell_at[at / simd::kPanel]]).row = cells_.row(at);
      }
      use(chunk.begin + i, ranked);
    }
  });
}

}  // namespace lowdim::detail
