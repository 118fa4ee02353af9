#pragma once

#include <functional>
#include <span>
#include <vector>

#include "neighbors/cells.hpp"

namespace lowdim::detail {

// Proposes neighbours from sketches alone: a query looks into the cells with the nearest centres,
// and takes the points with the lowest estimates there.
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
  // The nearest cells of each query; the nearest of all comes first.
  Matrix<std::int32_t> nearest_cells(MatrixView<float> queries, Index count,
                                     const Context& context) const;
  void estimate_batch(MatrixView<float> queries, std::span<const Index> members,
                      const Matrix<std::int32_t>& probes, Batch& batch) const;

  Matrix<float> sketches_;
  Index centre_count_;
  Cells centres_;  // As a single cell.
  Cells cells_;
};

}  // namespace lowdim::detail
