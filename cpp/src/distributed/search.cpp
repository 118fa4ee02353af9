#include "distributed/search.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "distributed/passes.hpp"
#include "graph/edges.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {
namespace {

bool normalises_rows(const Metric& metric) {
  return metric.kind == MetricKind::cosine || metric.kind == MetricKind::correlation;
}

template <Real T>
Matrix<T> corners_of(MatrixView<T> rows) {
  Matrix<T> box(2, rows.cols());
  T* __restrict low = &box(0, 0), * __restrict high = &box(1, 0);
  std::copy_n(rows.row(0), rows.cols(), low);
  std::copy_n(rows.row(0), rows.cols(), high);
  for (Index i = 1; i < rows.rows(); ++i) {
    const T* row = rows.row(i);
    for (Index j = 0; j < rows.cols(); ++j) {
      low[j] = std::min(low[j], row[j]);
      high[j] = std::max(high[j], row[j]);
    }
  }
  return box;
}

// Measures to the nearest point of a box with the kernel of the true distances. Rounding is
// monotonic, so none of those can come out lower.
template <Real T>
class BoxGap {
 public:
  explicit BoxGap(const Space<T>& space)
      : kernel_(simd::active<simd::DistanceKernels<T>>()
                    .distance[space.norm().value_or(simd::kLargestMagnitude)]),
        nearest_(space.points().rows.cols()) {}

  // The upper corner follows the lower one.
  const T* nearest_in(const T* box, const T* point) {
    const Index d = std::ssize(nearest_);
    for (Index j = 0; j < d; ++j) nearest_[j] = std::min(std::max(point[j], box[j]), box[d + j]);
    return nearest_.data();
  }
  double to_box(const T* point, const T* box) {
    return kernel_(point, nearest_in(box, point), std::ssize(nearest_));
  }

 private:
  double (*kernel_)(const T*, const T*, Index);
  std::vector<T> nearest_;
};

void enter_in_list(double* list, Index k, double reduced, Index row) {
  double* rows = list + k;
  const std::pair entry(reduced, static_cast<double>(row));
  Index place = k;
  for (; place > 0 && entry < std::pair(list[place - 1], rows[place - 1]); --place) {
    if (place == k) continue;
    list[place] = list[place - 1];
    rows[place] = rows[place - 1];
  }
  if (place < k) std::tie(list[place], rows[place]) = entry;
}

struct RowRange {
  Index first;
  Index size;
};

// Query q has the list `open[q]`. Points beyond the block's rows are padding.
class ListCollector final : public Collector {
 public:
  ListCollector(Matrix<double>& lists, const std::vector<Index>& open, RowRange block, bool self)
      : Collector(std::ssize(open), INFINITY),
        lists_(lists),
        open_(open),
        block_(block),
        self_(self),
        k_(lists.cols() / 2) {
    for (Index q = 0; q < std::ssize(open); ++q) set_bound(q, lists(open[q], k_ - 1));
  }

 private:
  void keep(Index query, Index point, double reduced) override {
    if (point >= block_.size || (self_ && point == open_[query])) return;
    double* list = &lists_(open_[query], 0);
    enter_in_list(list, k_, reduced, block_.first + point);
    set_bound(query, list[k_ - 1]);
  }

  Matrix<double>& lists_;
  const std::vector<Index>& open_;
  RowRange block_;
  bool self_;
  Index k_;
};

// Only the queries whose lists reach the block's box are searched.
template <Real T>
void meet_block(Matrix<double>& lists, const Samples<T>& queries, const Space<T>& space,
                RowRange block, bool self, const Context& context) {
  Points<T> points = space.prepare(queries, context);
  const Matrix<T> box = corners_of(space.points().rows.dense().slice(0, block.size));
  BoxGap<T> gap(space);
  std::vector<Index> open;
  for (Index i = 0; i < points.size(); ++i) {
    if (gap.to_box(points.rows.dense().row(i), box.data()) <= lists(i, lists.cols() / 2 - 1)) {
      open.push_back(i);
    }
  }
  if (open.empty()) return;
  if (std::ssize(open) < points.size()) points.rows = select_rows(points.rows, open);
  ListCollector collector(lists, open, block, self);
  make_exact_search(space, points.size(), context)->collect(points, collector, context);
}

template <Real T>
Matrix<T> row_reaching(double largest, Index width) {
  Matrix<T> row(1, width);
  for (Index j = 0; j < width; ++j) row(0, j) = j == 0 ? static_cast<T>(largest) : 0;
  return row;
}

template <Real T>
Bytes check_block(const BlockJob<T>& job) {
  Metric metric;
  unpack(job.shared, metric.kind, metric.p);
  const Space<T> checked(job.rows, metric, job.context);
  return {};
}

}  // namespace

Metric between_rows(const Metric& metric) {
  if (metric.kind == MetricKind::precomputed) fail("Precomputed distances cannot come in blocks.");
  if (canonical(metric).kind > MetricKind::precomputed || !metric.weights.empty()) {
    fail("Rows in blocks take the Minkowski metrics without weights, cosine and correlation, but ",
         "the metric is ", metric.weights.empty() ? "" : "a weighted ", name_of(metric.kind),
         ". Bring the rows into memory, or choose one of those.");
  }
  return metric;
}

template <Real T>
Matrix<T> bounding_box(const Samples<T>& rows, const Metric& metric, std::string_view name,
                       const Context& context) {
  const Space<T> space(rows, between_rows(metric), context, name);
  return corners_of((normalises_rows(metric) ? space.points().rows : rows).dense());
}

template <Real T>
BlockSearch<T>::BlockSearch(const Metric& metric, Index k, double largest, const Context& context)
    : metric_(between_rows(metric)),
      k_(k),
      context_(context),
      extreme_(row_reaching<T>(largest, 2)),
      all_(extreme_, metric, context) {
  require_in_range("k", k, 1, PTRDIFF_MAX / 16);
}

template <Real T>
Matrix<double> BlockSearch<T>::gaps(MatrixView<T> query_boxes, MatrixView<T> point_boxes) const {
  const Space<T> space(point_boxes, normalises_rows(metric_) ? Metric() : metric_, context_);
  const Points<T> queries = space.prepare(query_boxes, context_);
  BoxGap<T> facing(space), gap(space);
  Matrix<double> result(query_boxes.rows() / 2, point_boxes.rows() / 2);
  for (Index a = 0; a < result.rows(); ++a) {
    for (Index b = 0; b < result.cols(); ++b) {
      const T* box = space.points().rows.dense().row(2 * b);
      result(a, b) = gap.to_box(facing.nearest_in(queries.rows.dense().row(2 * a), box), box);
    }
    check_cancelled(context_);
  }
  return result;
}

// A space rescales rows of an extreme size. Where the block would get other units than all the
// points, a row of padding gives it theirs.
template <Real T>
Samples<T> BlockSearch<T>::scaled_like_all(const Samples<T>& block) const {
  if (std::same_as<T, float> || normalises_rows(metric_) ||
      Space<T>(block, metric_, context_).reduce(extreme_(0, 0)) == all_.reduce(extreme_(0, 0))) {
    return block;
  }
  Matrix<T> padded(block.rows() + 1, block.cols());
  padded.topRows(block.rows()) = block.dense().eigen();
  padded.bottomRows(1) = row_reaching<T>(extreme_(0, 0), block.cols());
  return adopt<T>(std::move(padded));
}

template <Real T>
Matrix<double> BlockSearch<T>::free_lists(Index count) const {
  Matrix<double> lists =
      allocate_matrix<double>(count, 2 * k_, "The list of neighbours", "Ask for fewer neighbours.");
  lists.setConstant(INFINITY);
  return lists;
}

template <Real T>
Matrix<double> BlockSearch<T>::within(const Samples<T>& block, Index first) const {
  const Index n = block.rows();
  const Samples<T> rows = scaled_like_all(block);
  const Space<T> space(rows, metric_, context_);
  Matrix<double> lists = free_lists(n);
  if (rows.rows() > n || n <= k_) {
    meet_block(lists, block, space, {first, n}, /*self=*/true, context_);
    return lists;
  }
  Neighbors<T> found{Matrix<Index>(n, k_), Matrix<T>(n, k_)};
  make_exact_search(space, n, context_)->nearest(space.points(), found, context_);
  parallel_for(context_, {n, chunk_for(k_ * block.cols())}, [&](Chunk chunk) {
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      for (Index j = 0; j < k_; ++j) {
        lists(i, j) = space.reduced(space.points(), i, found.indices(i, j));
        lists(i, k_ + j) = static_cast<double>(first + found.indices(i, j));
      }
    }
  });
  return lists;
}

template <Real T>
Matrix<double> BlockSearch<T>::across(Matrix<double> lists, const Samples<T>& queries,
                                      const Samples<T>& block, Index first) const {
  if (lists.size() == 0) lists = free_lists(queries.rows());
  if (lists.rows() != queries.rows() || lists.cols() != 2 * k_) {
    fail("The lists do not match the queries.");
  }
  const Samples<T> rows = scaled_like_all(block);
  meet_block(lists, queries, Space<T>(rows, metric_, context_), {first, block.rows()},
             /*self=*/false, context_);
  return lists;
}

template <Real T>
Neighbors<T> BlockSearch<T>::neighbors(MatrixView<double> lists) const {
  if (lists.cols() != 2 * k_ || !lists.eigen().allFinite()) fail("The lists are not complete.");
  Neighbors<T> result{lists.eigen().rightCols(k_).template cast<Index>(),
                      Matrix<T>(lists.rows(), k_)};
  for (Index i = 0; i < lists.rows(); ++i) {
    for (Index j = 0; j < k_; ++j) result.distances(i, j) = all_.distance(lists(i, j));
  }
  return result;
}

template <Real T>
Csr<T> checked_edges(const Neighbors<T>& neighbors, const Context& context) {
  Csr<T> edges = to_edges(neighbors, neighbors.indices.rows());
  require_graph<T>(edges, context);
  return edges;
}

std::vector<BlockPass> search_passes() {
  return {{"check", check_block<float>, check_block<double>}};
}

LOWDIM_INSTANTIATE(checked_edges);
template class BlockSearch<float>;
template class BlockSearch<double>;
LOWDIM_INSTANTIATE(bounding_box);

}  // namespace lowdim::detail
