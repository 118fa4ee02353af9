#include "supervised/discriminants/class_cloud.hpp"

#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/inner_progress.hpp"
#include "core/threads/sums.hpp"

namespace lowdim::detail {
namespace {

void read_in_parallel(const BlockReader& rows, Index first, Matrix<double>& batch,
                      const Context& context) {
  parallel_for(context, {batch.rows(), chunk_for(4 * rows.cols)}, [&](Chunk part) {
    rows.read({first + part.begin, 0, part.end - part.begin, rows.cols}, &batch(part.begin, 0));
  });
}

}  // namespace

Matrix<double> ClassCloud::means_about(const Vector<double>& weights) const {
  Vector<double> centre = Vector<double>::Zero(means.cols());
  for (Index c = 0; c < means.rows(); ++c) centre += weights(c) * means.row(c).transpose();
  return means.rowwise() - centre.transpose();
}

Matrix<double> ClassCloud::coordinates(const Matrix<double>& axes, const Context& context,
                                       std::span<const Index> chosen) const {
  const Index n = chosen.empty() ? rows.rows : std::ssize(chosen);
  Matrix<double> z = allocate_matrix<double>(n, axes.rows(), "The coordinates of the rows");
  parallel_for(context, {n, 64}, [&](Chunk part) {
    Matrix<double> few(part.end - part.begin, rows.cols);
    for (Index i = part.begin; i < part.end; ++i) {
      rows.read({chosen.empty() ? i : chosen[i], 0, 1, rows.cols}, &few(i - part.begin, 0));
    }
    multiply_into<double>(few, transposed(axes), &z(part.begin, 0), z.cols());
  });
  z.rowwise() -= z.colwise().mean().eval();
  return z;
}

Vector<double> total_variances(const ClassMoments& moments) {
  return (moments.within() + moments.between()) / static_cast<double>(moments.rows());
}

Vector<double> standardizing_factors(const Vector<double>& variances) {
  return variances.unaryExpr([](double value) { return value > 0 ? 1 / std::sqrt(value) : 0; });
}

CloudScatter class_scatter(const Vector<double>& within, const Vector<double>& between) {
  return [gains = Vector<double>(within.cwiseSqrt()), between](const ClassCloud& cloud) {
    const Index n = cloud.rows.rows;
    Matrix<double> gaps;
    if (between.size() > 0) {
      gaps = between.cwiseSqrt().asDiagonal() * cloud.means_about(cloud.shares());
    }
    const auto read = [&cloud, n, gains, gaps](const Block& block, double* out) {
      for (Index i = block.row; i < block.row + block.height; ++i, out += block.width) {
        if (i >= n) {
          std::copy_n(&gaps(i - n, block.col), block.width, out);
          continue;
        }
        cloud.rows.read({i, block.col, 1, block.width}, out);
        const double* mean = &cloud.means(cloud.classes[i], block.col);
        const double gain = gains(cloud.classes[i]);
        for (Index j = 0; j < block.width; ++j) out[j] = gain * (out[j] - mean[j]);
      }
    };
    return BlockReader{n + gaps.rows(), cloud.rows.cols, read};
  };
}

Matrix<double> outer_sum(const BlockReader& rows, const Context& context) {
  const Index p = rows.cols;
  Matrix<double> sums =
      allocate_matrix<double>(p, p, "The covariance matrix", "Use fewer columns.");
  sums.setZero();
  const Vector<double> zeros = Vector<double>::Zero(p);
  Matrix<double> batch;
  for_each_step({0, rows.rows, 0}, 2048, [&](Index first, Index count) {
    batch.resize(count, p);
    read_in_parallel(rows, first, batch, context);
    sums += scatter_matrix<double>(batch, zeros, zeros, Precision::full, context);
    report_unless_nested(context, "covariance", first + count, rows.rows);
  });
  return sums;
}

Vector<double> outer_diagonal(const BlockReader& rows, const Context& context) {
  const auto add = [&](Chunk part, Matrix<double>& sums) {
    Matrix<double> row(1, rows.cols);
    for (Index i = part.begin; i < part.end; ++i) {
      rows.read({i, 0, 1, rows.cols}, row.data());
      sums += row.cwiseAbs2();
      if (i % 64 == 0) check_cancelled(context);
    }
  };
  return sum_over_parts(loop_in_parts(rows.rows, rows.cols), 1, rows.cols, context, add)
      .transpose();
}

FeatureFrame::FeatureFrame(const ClassCloud& cloud, Vector<double> factors, const Context& context)
    : cloud_(cloud), factors_(std::move(factors)), context_(context) {
  const Index n = cloud.rows.rows, p = cloud.rows.cols;
  require_varying_rows((factors_.array() > 0).count());
  require_room_for_scatters(std::min(n, p));
  if (n >= p) return;
  Matrix<double> rows = allocate_matrix<double>(n, p, "A dense copy of X", "Use fewer columns.");
  read_in_parallel(cloud.rows, 0, rows, context);
  rows.rowwise() -= rows.colwise().mean().eval();
  rows.array().rowwise() *= factors_.transpose().array();
  ThinSvd svd = thin_svd(std::move(rows), context);
  // A lesser value, here and in the spectrum below, is the rounding of the decomposition.
  const Index rank = (svd.values.array() > 1e-13 * svd.values(0)).count();
  require_varying_rows(rank);
  basis_ = std::move(svd.right);
  basis_.conservativeResize(rank, p);
  Matrix<double> z = svd.left.topRows(rank).transpose() * svd.values.head(rank).asDiagonal();
  cloud_.means.setZero(cloud.sizes.size(), rank);
  for (Index i = 0; i < n; ++i) {
    cloud_.means.row(cloud.classes[i]) += z.row(i) / cloud.sizes(cloud.classes[i]);
  }
  cloud_.rows = block_reader(adopt<double>(std::move(z)));
}

Matrix<double> FeatureFrame::moments(const CloudScatter& spread) const {
  Matrix<double> sums = outer_sum(spread(cloud_), context_);
  if (basis_.size() == 0) sums = factors_.asDiagonal() * sums * factors_.asDiagonal();
  return sums;
}

// The rank is judged on the correlations, so that a column in small units is not lost.
Spectrum FeatureFrame::principal_spectrum() const {
  const Vector<double> shares = cloud_.shares();
  const Matrix<double> total = moments(class_scatter(shares.cwiseQuotient(cloud_.sizes), shares));
  const Vector<double> factors = standardizing_factors(total.diagonal());
  const Spectrum pairs =
      dense_eigenpairs(factors.asDiagonal() * total * factors.asDiagonal(), total.rows(), context_);
  const Index rank = (pairs.values.array() > 1e-13 * pairs.values(0)).count();
  require_varying_rows(rank);
  ThinSvd svd =
      thin_svd(pairs.values.head(rank).cwiseSqrt().asDiagonal() * pairs.vectors.topRows(rank) *
                   total.diagonal().cwiseSqrt().asDiagonal(),
               context_);
  return {svd.values.cwiseAbs2(), std::move(svd.right)};
}

Matrix<double> FeatureFrame::lift(const Matrix<double>& axes) const {
  Matrix<double> lifted = basis_.size() == 0 ? axes : multiply<double>(axes, basis_, context_);
  lifted.array().rowwise() *= factors_.transpose().array();
  return lifted;
}

void require_room_for_scatters(Index size) {
  require_memory(6 * sizeof(double) * std::pow(static_cast<double>(size), 2),
                 "The work on the covariances", "Reduce X first, with PCA or TruncatedSVD.");
}

void require_varying_rows(Index axes) {
  if (axes == 0) fail("X is constant: its rows do not differ, so there is nothing to learn.");
}

}  // namespace lowdim::detail
