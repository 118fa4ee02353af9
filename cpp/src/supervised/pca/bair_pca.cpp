// Supervised principal components (Bair, Hastie, Paul and Tibshirani, 2006): PCA of the columns
// that correlate most with y. Unless their number is given, it is chosen by cross-validation. The
// columns are ranked anew in each fold, since a ranking from all rows would leak the held-out ones.

#include "lowdim/supervised/bair_pca.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/rows.hpp"
#include "core/target_checks.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "kernels/target_kernels.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "statistics/class_moments.hpp"
#include "statistics/folds.hpp"
#include "supervised/description_parts.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The targets as columns: standardised values, or the indicators of the classes, which are implied.
struct BairResponses {
  std::vector<Index> classes;
  Matrix<double> values;
  Index width;

  BairResponses of_rows(std::span<const Index> rows) const {
    BairResponses some{{}, Matrix<double>(classes.empty() ? rows.size() : 0, width), width};
    for (Index i = 0; i < std::ssize(rows); ++i) {
      if (classes.empty()) {
        some.values.row(i) = values.row(rows[i]);
      } else {
        some.classes.push_back(classes[rows[i]]);
      }
    }
    return some;
  }
};

struct BairScreen {
  Vector<double> scores;
  std::vector<Index> ranking;  // The best column first, and constant ones last.
  Matrix<double> products;     // Yc' Xc.
  Vector<double> mean;         // Of the responses.
};

template <Real T>
BairScreen screen_columns(const Samples<T>& x, const BairResponses& y, const Context& context) {
  BairScreen screen;
  Vector<double> explained, total;
  if (y.classes.empty()) {
    TargetMoments moments = target_moments(x, y.values, context);
    const Vector<double> spreads = moments.y.within();
    const auto varying = static_cast<double>((spreads.array() > 0).count());
    explained.setZero(x.cols());
    for (Index c = 0; c < y.width; ++c) {
      if (spreads(c) > 0) explained += moments.products.row(c).cwiseAbs2() / (spreads(c) * varying);
    }
    total = moments.x.within();
    screen.products = std::move(moments.products);
    screen.mean = moments.y.mean();
  } else {
    const ClassMoments moments = class_moments(x, y.classes, y.width, context);
    const Vector<double> counts = Vector<Index>::Map(moments.counts.data(), y.width).cast<double>();
    explained = moments.between();
    total = explained + moments.within();
    screen.products = counts.asDiagonal() * moments.centred_means();
    screen.mean = counts / counts.sum();
  }
  screen.scores =
      (total.array() > 0).select(explained.cwiseQuotient(total), 0).cwiseSqrt().cwiseMin(1);
  screen.ranking =
      order_by_key(x.cols(), [&](Index j) { return total(j) > 0 ? -screen.scores(j) : 1; });
  return screen;
}

// The columns must ascend.
template <Real T>
Samples<T> kept_columns(const Samples<T>& x, std::span<const Index> columns,
                        const Context& context) {
  const Index width = std::ssize(columns);
  if (width == x.cols()) return x;
  if (!x.is_sparse()) {
    Matrix<T> kept = allocate_matrix<T>(x.rows(), width, "The kept columns");
    parallel_for(context, {x.rows(), chunk_for(width)}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        for (Index c = 0; c < width; ++c) kept(i, c) = x.dense()(i, columns[c]);
      }
    });
    return adopt<T>(std::move(kept));
  }
  std::vector<Index> places(x.cols(), -1);
  for (Index c = 0; c < width; ++c) places[columns[c]] = c;
  Csr<T> kept{x.rows(), width};
  for (Index i = 0; i < x.rows(); ++i) {
    for_each_entry(x, i, [&](Index j, T value) {
      if (places[j] < 0) return;
      kept.indices.push_back(places[j]);
      kept.values.push_back(value);
    });
    kept.offsets.push_back(std::ssize(kept.indices));
  }
  return adopt<T>(std::move(kept));
}

std::vector<Index> leading_columns(const BairScreen& screen, Index count) {
  std::vector<Index> columns(screen.ranking.begin(), screen.ranking.begin() + count);
  std::ranges::sort(columns);
  return columns;
}

// The squared error on held-out rows of the regression on the components of the best columns.
template <Real T>
double bair_error(const Samples<T>& train, const Samples<T>& test, const BairResponses& truth,
                  const BairScreen& screen, Index count, Index k, const Context& context) {
  const std::vector<Index> columns = leading_columns(screen, count);
  const Samples<T> kept = kept_columns(train, columns, context);
  const Table table = make_table(kept, Centring::mean, context);
  const Axes axes = principal_axes(table, std::min(k, table.rows), {.rough = true}, context);
  // The components are uncorrelated, so each has a regression of its own.
  const Matrix<double> products = screen.products(Eigen::indexing::all, columns);
  Matrix<double> slopes = multiply<double>(axes.vectors, transposed(products), context);
  for (Index c = 0; c < slopes.rows(); ++c) {
    // A lesser square is the rounding of products in float or in double.
    const bool resolved = axes.squares(c) > (table.single ? 1e-6 : 1e-12) * axes.squares(0);
    slopes.row(c) *= resolved ? 1 / axes.squares(c) : 0;
  }
  const Matrix<double> z =
      projected_columns(kept_columns(test, columns, context), table.moments.mean, axes.vectors,
                        Precision::full, context);
  Matrix<double> misses = multiply<double>(transposed(z), slopes, context);
  misses.rowwise() += screen.mean.transpose();
  if (truth.classes.empty()) misses -= truth.values;
  for (Index i = 0; i < std::ssize(truth.classes); ++i) misses(i, truth.classes[i]) -= 1;
  return misses.squaredNorm();
}

template <Real T>
Index cross_validated_count(const Samples<T>& x, const BairResponses& y,
                            const BairPcaOptions& options, const Context& context) {
  // Counts on a geometric grid. Each costs a PCA in each fold; their number is a rule of thumb.
  constexpr Index kCandidates = 20;
  const Index n = x.rows(), k = options.n_components, folds = std::min(n, options.folds);
  const double ratio = static_cast<double>(x.cols()) / static_cast<double>(k);
  std::vector<Index> counts = {k};
  for (Index step = 1; step < kCandidates && counts.back() < x.cols(); ++step) {
    const double count =
        static_cast<double>(k) * std::pow(ratio, static_cast<double>(step) / (kCandidates - 1));
    counts.push_back(std::max<Index>(counts.back() + 1, std::lround(count)));
  }
  const KFold split(n, folds, options.seed);
  const Context quiet = silenced(context);
  std::vector<double> errors(counts.size());
  for (Index fold = 0; fold < folds; ++fold) {
    const std::vector<Index> inside = split.train(fold), outside = split.test(fold);
    const Samples<T> train = select_rows(x, inside), test = select_rows(x, outside);
    const BairScreen screen = screen_columns(train, y.of_rows(inside), quiet);
    const BairResponses truth = y.of_rows(outside);
    for (Index c = 0; c < std::ssize(counts); ++c) {
      errors[c] += bair_error(train, test, truth, screen, counts[c], k, quiet);
      report(context, "cross-validation", fold * std::ssize(counts) + c + 1,
             folds * std::ssize(counts));
    }
  }
  return counts[std::ranges::min_element(errors) - errors.begin()];
}

Index count_at_threshold(const Vector<double>& scores, double threshold, Index k) {
  require_not_negative("threshold", threshold);
  const Index count = (scores.array() >= threshold).count();
  if (count < k) {
    fail("Only ", count, " columns reach threshold = ", threshold, ", but n_components is ", k,
         ". Lower either; the best score is ", scores.maxCoeff(), ".");
  }
  return count;
}

}  // namespace

template <class T>
BairPcaModel<T> bair_pca(const Samples<T>& x, const Targets& y, const BairPcaOptions& options,
                         const Context& context) {
  BairPcaModel<T> model;
  model.mean = column_moments(x, context).mean;
  const Index n = x.rows(), k = options.n_components;
  const Index classes = std::ssize(require_targets(y, n, context));
  require_rank(k, n, x.cols());
  require_in_range("cv", options.folds, 2, PTRDIFF_MAX);
  if (options.threshold && options.n_features_to_select) {
    fail("Set only one of threshold and n_features_to_select.");
  }
  if (options.n_features_to_select) {
    require_in_range("n_features_to_select", *options.n_features_to_select, k, x.cols(),
                     "n_features");
  }
  BairResponses responses{{y.classes().begin(), y.classes().end()}, {}, classes};
  if (!y.has_classes()) {
    responses.values = target_factor(y, {TargetKernelKind::linear}, context).transpose();
    responses.width = responses.values.cols();
  }
  const BairScreen screen = screen_columns(x, responses, context);
  const Index count = options.n_features_to_select ? *options.n_features_to_select
                      : options.threshold ? count_at_threshold(screen.scores, *options.threshold, k)
                                          : cross_validated_count(x, responses, options, context);
  const std::vector<Index> columns = leading_columns(screen, count);
  const Samples<T> kept = kept_columns(x, columns, context);
  const Axes axes = principal_axes(make_table(kept, Centring::mean, context), k,
                                   {.eigen_solver = options.eigen_solver}, context);
  model.components.setZero(k, x.cols());
  for (Index c = 0; c < count; ++c) model.components.col(columns[c]) = axes.vectors.col(c);
  model.scores = screen.scores;
  model.selected.assign(screen.ranking.begin(), screen.ranking.begin() + count);
  model.variances = axes.squares / static_cast<double>(n - 1);
  return model;
}

void detail::describe(BairPcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("threshold", options.threshold);
  visit("n_features_to_select", options.n_features_to_select);
  visit("folds", options.folds);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(BairPcaModel<T>& model, Description& visit) {
  const Index d = model.mean.size();
  describe_linear_map(model, visit);
  visit.report("scores", model.scores, {d});
  visit.report("selected", model.selected, Shape{}.below(d));
  visit.report("variances", model.variances, {model.components.rows()});
  return summary<T>("BairPcaModel", "BairSupervisedPCA", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(BairPcaModel);
LOWDIM_INSTANTIATE(bair_pca);

}  // namespace lowdim
