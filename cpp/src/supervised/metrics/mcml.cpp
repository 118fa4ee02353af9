// Maximally collapsing metric learning (Globerson and Roweis, 2005). Each row picks another with a
// chance that falls with their squared distance, and the metric should make it pick evenly among
// its own class. The cross-entropy of that is convex in the metric, and metric_descent.cpp
// minimises it. The chances are computed for a few rows at a time, so no n x n matrix is stored.

#include <cfloat>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/threads/sums.hpp"
#include "neighbors/distance/gaussian.simd.hpp"
#include "supervised/metrics/metric_descent.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The mean over the rows of the cross-entropy of their picks, as a `DistanceLoss`.
class CollapsingLoss {
 public:
  CollapsingLoss(const PairedRows& rows, const Context& context)
      : rows_(rows), context_(context), n_(rows.cloud().rows.rows), zeros_(n_) {
    similar_.resize(rows.listed() ? n_ : rows.cloud().sizes.size());
    for (Index i = 0; i < n_ && !rows.listed(); ++i) similar_[rows.cloud().classes[i]].push_back(i);
    link(rows.similar(), similar_);
    if (rows.dissimilar().empty()) return;
    allowed_ = similar_;
    link(rows.dissimilar(), allowed_);
  }

  double operator()(const Matrix<double>& y, const Matrix<double>& operand,
                    Matrix<double>& pulled) const {
    const Index k = y.cols(), width = operand.cols();
    // (2 y_i, -1) times a column of this is less the squared distance, up to a constant in each
    // row.
    Matrix<double> columns(k + 1, n_), extended(n_, width + 1);
    columns.topRows(k) = y.transpose();
    columns.row(k) = y.rowwise().squaredNorm().transpose();
    extended.leftCols(width) = operand;
    extended.col(width).setOnes();
    // With E the targets less the chances, whose rows sum to zero, the Laplacian is
    // diag(E' 1) - E - E'.
    const auto add = [&](Chunk part, Matrix<double>& sums) {
      Matrix<double> few, tile;
      std::vector<std::int32_t> unused(n_);
      for_each_step(part, 16, [&](Index first, Index count) {
        few.setConstant(count, k + 1, -1);
        few.leftCols(k) = 2 * y.middleRows(first, count);
        tile.resize(count, n_);
        multiply_thin<double>(few, columns, tile.data(), n_);
        for (Index r = 0; r < count; ++r) sums(n_, 0) += to_errors(first + r, &tile(r, 0), unused);
        multiply_thin<double>(tile, operand, &sums(first, 0), width + 1, Update::add);
        multiply_thin<double>(transposed(tile),
                              MatrixView<double>(extended).slice(first, first + count), sums.data(),
                              width + 1, Update::add);
        check_cancelled(context_);
      });
    };
    const Loop loop = loop_in_parts(n_, n_ * (8 + width), std::max<Index>(2, n_ / 64));
    const Matrix<double> sums =
        sum_over_parts(loop, n_ + 1, width + 1, context_, add) / static_cast<double>(n_);
    pulled = sums.col(width).head(n_).asDiagonal() * operand - sums.topLeftCorner(n_, width);
    return sums(n_, 0);
  }

 private:
  using Lists = std::vector<std::vector<Index>>;

  static void link(const RowPairs& pairs, Lists& lists) {
    for (const auto [i, j] : pairs) {
      lists[i].push_back(j);
      lists[j].push_back(i);
    }
  }

  // Turns the log odds of row i into its row of E, and returns its cross-entropy.
  double to_errors(Index i, double* values, std::vector<std::int32_t>& unused) const {
    auto row = Eigen::ArrayXd::Map(values, n_);
    // A class lists the row itself too.
    const std::vector<Index>& partners = similar_[rows_.listed() ? i : rows_.cloud().classes[i]];
    const auto count = static_cast<double>(partners.size()) - (rows_.listed() ? 0 : 1);
    if (count == 0) {
      row.setZero();
      return 0;
    }
    double wanted = 0;
    row(i) = 0;
    for (const Index j : partners) wanted += row(j);
    row(i) = -DBL_MAX;
    if (!allowed_.empty()) {
      const Eigen::ArrayXd all = row;
      row.setConstant(-DBL_MAX);
      for (const Index j : allowed_[i]) row(j) = all(j);
    }
    const double highest = row.maxCoeff();
    // exp(-800) is zero in double.
    row = (row - highest).max(-800.0);
    simd::active<simd::GaussianKernels<double>>().gaussian_row(values, n_, 0, zeros_.data(),
                                                               unused.data());
    const double sum = row.sum(), share = 1 / count;
    row *= -1 / sum;
    for (const Index j : partners) row(j) += share;
    row(i) = 0;
    return highest - wanted * share + std::log(sum);
  }

  const PairedRows& rows_;
  const Context& context_;
  Index n_;
  std::vector<double> zeros_;
  Lists similar_;  // For each row, or for each class.
  Lists allowed_;  // For each row; empty if it picks among all.
};

MetricFit fit_mcml(const PairedRows& rows, const McmlOptions& options, const Context& context) {
  require_not_negative("alpha", options.alpha);
  rows.require_similar();
  const auto n = static_cast<double>(rows.cloud().rows.rows);
  const FeatureFrame frame(rows.cloud(), standardizing_factors(total_variances(rows.moments())),
                           context);
  // Whitening evens out the curvature, as far as the penalty does not dominate it.
  const Spectrum principal = frame.principal_spectrum();
  const Vector<double> gains = standardizing_factors(principal.values.array() + options.alpha / n);
  const Matrix<double> axes = frame.lift(gains.asDiagonal() * principal.vectors);
  const MetricProblem problem{"MCML",
                              rows.cloud().coordinates(axes, context),
                              options.alpha / n * gains.cwiseAbs2(),
                              CollapsingLoss(rows, context),
                              options.tolerance,
                              options.max_iterations};
  MetricFit fit = minimize_over_metrics(problem, context);
  fit.objective *= n;
  const Matrix<double> z = multiply<double>(problem.z, transposed(fit.factor), context);
  fit.factor = multiply<double>(rotated_to_principal_axes(fit.factor, z, context), axes, context);
  return fit;
}

}  // namespace

template <class T>
MetricModel<T> mcml(const Samples<T>& x, const PairSets& pairs, const McmlOptions& options,
                    const Context& context) {
  return fit_metric(x, pairs, options.n_components, context,
                    [&](const PairedRows& rows) { return fit_mcml(rows, options, context); });
}

void detail::describe(McmlOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("alpha", options.alpha);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
}

LOWDIM_INSTANTIATE(mcml);

}  // namespace lowdim
