#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "neighbors/approximate/cells.hpp"

namespace lowdim::detail {

// Proposes neighbours from sketches alone: a query looks into the cells with the nearest centres,
// and takes the points with the lowest estimates there. The centres have an index of their own, and
// the last index of that chain has one cell.
class CellIndex {
 public:
  struct Effort {
    Index probes = 0;
    Index candidates = 0;
  };
  // A point as one query sees it; the ranks count from 0.
  struct Ranked {
    Index row;
    Index cell_rank;
    Index scanned;  // The positions in the cells up to and including its own.
  };

  CellIndex(Matrix<float> sketches, const Context& context);

  const Matrix<float>& sketches() const { return sketches_; }
  Index cell_count() const { return cells_.count(); }

  // Calls use(query, rows) from several threads. There may be fewer rows than were asked for.
  void propose(MatrixView<float> queries, Effort effort, const Context& context,
               const std::function<void(Index, std::span<const Index>)>& use) const;

  // Calls use(i, points) with the `count` lowest estimates of row rows[i] in all cells, in order.
  void rank_all(std::span<const Index> rows, Index count, const Context& context,
                const std::function<void(Index, std::span<const Ranked>)>& use) const;

 private:
  struct Batch;
  using Queries = std::span<const float* const>;
  using UseRows = std::function<void(Index, std::span<const Index>)>;

  CellIndex(Matrix<float> sketches, Index cell_count, const Context& context);
  static std::unique_ptr<CellIndex> of_centres(MatrixView<float> centres, const Context& context);

  // Calls use(i, rows) with the lowest estimates of queries[i]: effort.candidates to `most` of
  // them.
  void search(Queries queries, Effort effort, Index most, Batch& batch, const UseRows& use) const;
  // For an index of centres: the same for the `count` nearest, of longer sketches than its own.
  void search_centres(Queries queries, Index count, Batch& batch, const UseRows& use) const;
  std::vector<Index> nearest_centres(MatrixView<float> queries, const Context& context) const;
  void estimate_visits(Batch& batch) const;
  // By position in the cells, with a row for each query.
  Matrix<float> estimate_all(Queries queries) const;

  Matrix<float> sketches_;
  std::unique_ptr<CellIndex> centres_;
  Cells cells_;
};

}  // namespace lowdim::detail
