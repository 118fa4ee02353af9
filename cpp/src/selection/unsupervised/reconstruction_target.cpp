#include "selection/unsupervised/reconstruction_target.hpp"

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "linalg/operators/operators.hpp"

namespace lowdim::detail {
namespace {

// X X'.
Matrix<double> products_of_rows(const TableColumns& columns, const Context& context) {
  const Index n = columns.table().rows, d = columns.table().cols;
  require_memory(20 * static_cast<double>(n) * static_cast<double>(n),
                 "The inner products of the rows", "Set n_partitions.");
  const Vector<double> zeros = Vector<double>::Zero(n);
  Matrix<double> outer, scratch;
  const Index width = std::max<Index>(512, TableColumns::kMostHeld / n);
  for_each_step({0, d, 0}, width, [&](Index first, Index count) {
    Matrix<double> part = scatter_matrix<double>(columns.take(first, count, scratch), zeros, zeros,
                                                 Precision::full, context);
    if (first > 0) part += outer;
    outer = std::move(part);
  });
  return outer;
}

// x' K x for each column, from the upper half of K in bands.
Vector<double> quadratic_forms(const TableColumns& columns, const Matrix<double>& outer,
                               const Context& context) {
  constexpr Index kBand = 24;
  const Index n = outer.rows();
  // Each band lies in one piece, with its block on the diagonal halved.
  std::vector<Matrix<double>> bands(ceil_div(n, kBand));
  parallel_for(context, {n, kBand}, [&](Chunk band) {
    Matrix<double>& packed = bands[band.begin / kBand];
    packed = outer.block(0, band.begin, band.end, band.end - band.begin);
    packed.bottomRows(packed.cols()) /= 2;
  });
  Vector<double> forms = Vector<double>::Zero(columns.table().cols);
  parallel_for(context, {forms.size(), 64, "overlaps"}, [&](Chunk chunk) {
    Matrix<double> scratch, images(chunk.end - chunk.begin, kBand);
    const MatrixView<double> some = columns.take(chunk.begin, images.rows(), scratch);
    for (const Matrix<double>& band : bands) {
      const Index end = band.rows(), width = band.cols();
      multiply_thin<double>(Operand<double>(some).block(0, 0, some.rows(), end), band,
                            images.data(), kBand);
      for (Index j = 0; j < some.rows(); ++j) {
        forms(chunk.begin + j) +=
            2 * images.row(j).head(width).dot(some.eigen().row(j).segment(end - width, width));
      }
    }
  });
  return forms;
}

// The squared norms of the rows of X' X, of whose lower triangle one band is held at a time.
Vector<double> scatter_row_norms(const Table& table, const Context& context) {
  const Index d = table.cols, height = std::clamp<Index>(d / 8, 1, 128);
  Vector<double> norms = Vector<double>::Zero(d);
  for_each_step({0, d, 0}, height, [&](Index first, Index count) {
    const Index width = first + count;
    const Loop loop = loop_in_parts(table.rows, count * width / 8, 8);
    const Matrix<double> band =
        sum_over_parts(loop, count, width, context, [&](Chunk rows, Matrix<double>& sums) {
          const Buffer<double> block(128 * width);
          for_each_step(rows, 128, [&](Index row, Index depth) {
            table.read({row, 0, depth, width}, block.data());
            const Operand<double> all(block.data(), depth, width, width);
            multiply_into(all.block(0, first, depth, count).transpose(), all, sums.data(), width,
                          Update::add);
            check_cancelled(context);
          });
        });
    for (Index c = 0; c < count; ++c) {
      norms(first + c) += band.row(c).squaredNorm();
      norms.head(first) += band.row(c).head(first).cwiseAbs2().transpose();
    }
    report(context, "overlaps", width, d);
  });
  return norms;
}

}  // namespace

ReconstructionTarget whole_dense_target(const TableColumns& columns, const Context& context) {
  const Table& table = columns.table();
  ReconstructionTarget target{.total = table.total, .products = table.op};
  if (table.rows >= table.cols) {
    target.magnitudes = target.overlaps = scatter_row_norms(table, context);
    return target;
  }
  target.outer = products_of_rows(columns, context);
  target.magnitudes = target.overlaps = quadratic_forms(columns, target.outer, context);
  return target;
}

template <Real T>
ReconstructionTarget whole_sparse_target(const Table& table, const CsrView<T>& x,
                                         const Vector<double>& centre,
                                         const Vector<double>& factors, const Context& context) {
  const Csr<T> columns = transpose(x, context);
  const Vector<double> means = centre.cwiseProduct(factors);
  const auto n = static_cast<double>(x.rows);
  const double all_means = means.squaredNorm();
  ReconstructionTarget target{table.total, Vector<double>(x.cols), Vector<double>(x.cols),
                              table.op};
  PerWorker<std::vector<double>> scratch;
  parallel_for(context, {x.cols, 32, "overlaps"}, [&](Chunk chunk) {
    std::vector<double>& sums = scratch.get(chunk, x.cols);
    std::vector<Index> met;
    for (Index j = chunk.begin; j < chunk.end; ++j) {
      met.clear();
      for (Index e = columns.offsets[j]; e < columns.offsets[j + 1]; ++e) {
        const Index i = columns.indices[e];
        const double value = columns.values[e] * factors(j);
        for (Index f = x.offsets[i]; f < x.offsets[i + 1]; ++f) {
          double& sum = sums[x.indices[f]];
          if (sum == 0) met.push_back(x.indices[f]);
          sum += value * x.values[f];
        }
      }
      // Centring takes n times both means from the product with each other column.
      double squares = 0, along_means = 0;
      for (const Index other : met) {
        const double product = std::exchange(sums[other], 0) * factors(other);
        squares += product * product;
        along_means += product * means(other);
      }
      const double shift = n * means(j);
      target.magnitudes(j) = squares + shift * shift * all_means;
      target.overlaps(j) = target.magnitudes(j) - 2 * shift * along_means;
      if (met.size() > 4096) check_cancelled(context);
    }
  });
  return target;
}

ReconstructionTarget partition_target(const Table& table, const std::vector<Index>& groups,
                                      Index count, const Context& context) {
  const auto sums = std::make_shared<Matrix<double>>(
      allocate_matrix<double>(count, table.rows, "The sums of the groups", "Lower n_partitions."));
  ReconstructionTarget target{.overlaps = Vector<double>::Zero(table.cols)};
  for_each_step({0, count, 0}, table.sparse ? 8 : 32, [&](Index first, Index size) {
    Matrix<double> members = Matrix<double>::Zero(size, table.cols);
    for (Index j = 0; j < table.cols; ++j) {
      if (groups[j] >= first && groups[j] < first + size) members(groups[j] - first, j) = 1;
    }
    const Matrix<double> some = table.op.apply(members), products = table.op.apply_transposed(some);
    sums->middleRows(first, size) = some;
    for (Index g = 0; g < size; ++g) target.overlaps += products.row(g).cwiseAbs2().transpose();
    report(context, "overlaps", first + size, count);
  });
  target.total = sums->squaredNorm();
  target.magnitudes = target.overlaps;
  const LinearOperator by_rows = dense_operator<double>(*sums, {}, context);
  target.products = {table.rows, count, by_rows.apply_transposed,
                     [sums, by_rows](MatrixView<double> x) { return by_rows.apply(x); }};
  return target;
}

LOWDIM_INSTANTIATE(whole_sparse_target);

}  // namespace lowdim::detail
