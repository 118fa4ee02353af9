// The similar and dissimilar pairs of metric learning, from lists or from classes. Classes imply
// about n^2 / 2 pairs, but their moments follow from the scatter within and between the classes, so
// those pairs are listed only for a method that needs each one's distance.

#include "supervised/metrics/paired_rows.hpp"

#include <numeric>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/random.hpp"
#include "core/target_checks.hpp"
#include "supervised/description_parts.hpp"

namespace lowdim {
namespace detail {
namespace {

RowPairs checked_pair_list(std::string_view name, MatrixView<Index> list, Index n) {
  if (list.rows() > 0 && list.cols() != 2) {
    fail(name, " must have two row numbers for each pair, but has ", list.cols(), " columns.");
  }
  RowPairs pairs(list.rows());
  for (Index e = 0; e < list.rows(); ++e) {
    const Index low = std::min(list(e, 0), list(e, 1)), high = std::max(list(e, 0), list(e, 1));
    if (low < 0 || high >= n) {
      fail("Pair ", e, " of ", name, " names the row ", low < 0 ? low : high,
           ", but X has the rows 0 to ", n - 1, ".");
    }
    if (low == high) fail("Pair ", e, " of ", name, " has the row ", low, " twice. Remove it.");
    pairs[e] = {low, high};
  }
  std::ranges::sort(pairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

CloudScatter pair_list_scatter(const RowPairs& pairs) {
  return [&pairs](const ClassCloud& cloud) {
    const auto read = [&pairs, &cloud](const Block& block, double* out) {
      const double gain = 1 / std::sqrt(static_cast<double>(pairs.size()));
      std::vector<double> other(block.width);
      for (Index e = block.row; e < block.row + block.height; ++e, out += block.width) {
        cloud.rows.read({pairs[e][0], block.col, 1, block.width}, out);
        cloud.rows.read({pairs[e][1], block.col, 1, block.width}, other.data());
        for (Index j = 0; j < block.width; ++j) out[j] = gain * (out[j] - other[j]);
      }
    };
    return BlockReader{std::ssize(pairs), cloud.rows.cols, read};
  };
}

}  // namespace

template <Real T>
PairedRows::PairedRows(const Samples<T>& x, const PairSets& pairs, const Context& context)
    : context_(context),
      listed_(pairs.classes.empty()),
      classes_(pairs.classes.begin(), pairs.classes.end()) {
  const bool has_lists = pairs.similar.rows() > 0 || pairs.dissimilar.rows() > 0;
  if (listed_ && !has_lists) fail("There are no pairs. Give classes, or similar and dissimilar.");
  if (!listed_ && has_lists) fail("Give either classes or lists of pairs, not both.");
  if (listed_) classes_.resize(x.rows());
  const Index n_classes = listed_ ? 1 : std::ssize(require_classes(classes_, x.rows(), context));
  require_room_for_scatters(std::min(x.rows(), x.cols()));
  moments_ = class_moments(x, classes_, n_classes, context);
  cloud_ = class_cloud(x, classes_, moments_);
  read_lists(pairs);
}

void PairedRows::read_lists(const PairSets& pairs) {
  similar_ = checked_pair_list("similar", pairs.similar, cloud_.rows.rows);
  dissimilar_ = checked_pair_list("dissimilar", pairs.dissimilar, cloud_.rows.rows);
  for (Index e = 0; e < std::ssize(dissimilar_); ++e) {
    const auto [i, j] = dissimilar_[e];
    if (std::ranges::binary_search(similar_, dissimilar_[e])) {
      fail("The pair of rows ", i, " and ", j,
           " is both similar and dissimilar. Remove it from one list.");
    }
    if (cloud_.rows.take(i, 1) == cloud_.rows.take(j, 1)) {
      fail("Rows ", i, " and ", j, " are identical, so no metric can make them dissimilar. ",
           "Remove that pair.");
    }
    if (e % 256 == 0) check_cancelled(context_);
  }
}

double PairedRows::similar_count() const {
  return listed_ ? static_cast<double>(similar_.size())
                 : (cloud_.sizes.squaredNorm() - cloud_.sizes.sum()) / 2;
}

double PairedRows::dissimilar_count() const {
  return listed_ ? static_cast<double>(dissimilar_.size())
                 : (std::pow(cloud_.sizes.sum(), 2) - cloud_.sizes.squaredNorm()) / 2;
}

void PairedRows::require_similar() const {
  if (similar_count() > 0) return;
  fail("There are no similar pairs", listed_ ? "" : ", as each class has one row",
       ", and this method needs some.");
}

void PairedRows::require_dissimilar() const {
  if (dissimilar_count() == 0) fail("There are no dissimilar pairs, and this method needs some.");
}

// Over the pairs among m rows, v v' adds up to m times their scatter.
CloudScatter PairedRows::similar_scatter() const {
  return listed_ ? pair_list_scatter(similar_)
                 : class_scatter(cloud_.sizes / std::max(1.0, similar_count()));
}

CloudScatter PairedRows::dissimilar_scatter() const {
  if (listed_) return pair_list_scatter(dissimilar_);
  const double n = cloud_.sizes.sum(), count = dissimilar_count();
  return class_scatter((n - cloud_.sizes.array()) / count, n / count * cloud_.sizes);
}

RowPairs PairedRows::dissimilar_sample(Index most, std::uint64_t seed) const {
  if (listed_) return dissimilar_;
  const auto total = static_cast<Index>(dissimilar_count());
  const Index count = std::min(most, total);
  require_memory((count < total ? 72 : 16) * static_cast<double>(count), "The dissimilar pairs",
                 "Lower max_pairs.");
  // With the rows in the order of their classes, each is paired with all of the later classes.
  const std::vector<Index> order =
      order_by_key(std::ssize(classes_), [&](Index i) { return classes_[i]; });
  std::vector<Index> ends(moments_.counts.size());
  std::partial_sum(moments_.counts.begin(), moments_.counts.end(), ends.begin());
  const std::vector<Index> drawn =
      count < total ? Random(seed).subset(total, count) : std::vector<Index>();
  RowPairs pairs(count);
  for (Index e = 0, at = 0, passed = 0; e < count; ++e) {
    const Index number = drawn.empty() ? e : drawn[e];
    const auto later = [&] { return ends[classes_[order[at]]]; };
    for (; number - passed >= std::ssize(order) - later(); ++at) {
      passed += std::ssize(order) - later();
    }
    const Index i = order[at], j = order[later() + number - passed];
    pairs[e] = {std::min(i, j), std::max(i, j)};
  }
  return pairs;
}

PairedRows::Whitened PairedRows::whitened(double shrinkage) const {
  require_between("shrinkage", shrinkage, 0, 1);
  require_similar();
  require_dissimilar();
  const Vector<double> diagonal = outer_diagonal(similar_scatter()(cloud_), context_);
  const ScatterUnits units = scatter_units(
      diagonal, Vector<double>::Constant(diagonal.size(), shrinkage * diagonal.mean()),
      total_variances(moments_), kLeastDeviation);
  const FeatureFrame frame(cloud_, units.factors, context_);
  const Matrix<double> other = frame.moments(dissimilar_scatter());
  const Matrix<double> axes =
      scatter_whitening((1 - shrinkage) * frame.moments(similar_scatter()), other, units, context_);
  require_varying_rows(axes.rows());
  return {frame.lift(axes),
          multiply<double>(multiply<double>(axes, other, context_), transposed(axes), context_)};
}

template <Real T>
MetricModel<T> fit_metric(const Samples<T>& x, const PairSets& pairs,
                          std::optional<Index> n_components, const Context& context,
                          const std::function<MetricFit(const PairedRows&)>& fit) {
  const PairedRows rows(x, pairs, context);
  if (n_components) require_in_range("n_components", *n_components, 1, x.cols(), "n_features");
  const MetricFit found = fit(rows);
  const Index rank = found.factor.rows();
  return {
      {rows.moments().mean(),
       leading_components(found.factor, n_components.value_or(std::max<Index>(1, rank)), context)},
      leading_components(found.factor, rank, context),
      found.objective,
      found.iterations};
}

}  // namespace detail

template <class T>
Matrix<double> metric_matrix(const MetricModel<T>& model, const Context& context) {
  using namespace detail;
  const auto p = static_cast<double>(model.mean.size());
  require_consistent(model);
  require_memory(8 * p * p, "The matrix of the metric",
                 "Use factor_ instead, from which it is computed.");
  return multiply<double>(transposed(model.factor), model.factor, context);
}

template <class T>
detail::ModelSummary detail::describe(MetricModel<T>& model, Description& visit) {
  describe_linear_map(model, visit);
  visit("factor", model.factor, {kAnySize, model.mean.size()});
  visit("objective", model.objective);
  visit("n_iter", model.n_iterations);
  return summary<T>("MetricModel", "XingMetric MCML ClosedFormMetric", model.mean.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(MetricModel);
LOWDIM_INSTANTIATE(detail::fit_metric);
LOWDIM_INSTANTIATE(metric_matrix);

}  // namespace lowdim
