#include "quality/degeneracy.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "kernels/median_width.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {
namespace {

// Among fewer than 20 rows, a single one is more than the 5 % that the rules leave to exceptions.
bool is_worth_judging(Index rows, const Context& context) {
  return rows >= 20 && context.on_warning;
}

// One from each of `most` equal stretches, at offsets that follow the golden ratio and so no period
// of the rows. Unlike a random draw, this costs nothing beside the smallest fits.
std::vector<Index> probe_rows(Index rows, Index most) {
  const Index count = std::min(rows, most);
  std::vector<Index> probes(count);
  for (Index p = 0; p < count; ++p) {
    const Index begin = p * rows / count, end = (p + 1) * rows / count;
    const double offset = std::fmod(static_cast<double>(p) * std::numbers::phi, 1);
    probes[p] = begin + static_cast<Index>(offset * static_cast<double>(end - begin));
  }
  return probes;
}

double to_one_digit(double value) {
  const double unit = std::pow(10, std::floor(std::log10(value)));
  return unit * std::round(value / unit);
}

}  // namespace

template <Real T>
void warn_if_collapsed(MatrixView<T> embedding, std::string_view advice, const Context& context,
                       double share) {
  if (!is_worth_judging(embedding.rows(), context)) return;
  double extent = 0;
  for (Index c = 0; c < embedding.cols(); ++c) {
    const auto column = embedding.eigen().col(c);
    extent = std::max(extent, double{column.maxCoeff()} - column.minCoeff());
  }
  if (extent == 0) return;  // All rows are equal, or the method has warned of its eigenvalues.
  constexpr double kSpot = 0.01;  // Of the longest side: about the size of a plotted marker.
  // Their 2,016 pairs give a share to within some per cent, at next to no cost.
  const std::vector<Index> probes = probe_rows(embedding.rows(), 64);
  double pairs = 0, close = 0;
  for (Index a = 0; a < std::ssize(probes); ++a) {
    for (Index b = 0; b < a; ++b, ++pairs) {
      double gap = 0;
      for (Index c = 0; c < embedding.cols(); ++c)
        gap = std::max(gap, std::abs(double{embedding(probes[a], c)} - embedding(probes[b], c)));
      close += gap < kSpot * extent ? 1 : 0;
    }
  }
  if (close <= share * pairs) return;
  warn(context, WarningKind::degenerate_result, "The embedding has collapsed: about ",
       std::lround(100 * close / pairs),
       " % of the pairs of rows lie within a hundredth of its width of each other. ", advice);
}

void warn_if_one_cluster(std::span<const Index> labels, std::string_view advice,
                         const Context& context) {
  if (!is_worth_judging(std::ssize(labels), context)) return;
  std::vector<Index> sizes(std::ranges::max(labels) + 1);
  for (const Index label : labels) {
    if (label >= 0) ++sizes[label];
  }
  warn_if_one_cluster(std::move(sizes), std::ssize(labels), advice, context);
}

void warn_if_one_cluster(std::vector<Index> sizes, Index n, std::string_view advice,
                         const Context& context) {
  if (!is_worth_judging(n, context)) return;
  if (sizes.size() < 2) sizes.resize(2);
  std::ranges::sort(sizes, std::greater());
  // A rare group may be real, so a second cluster of five rows and 0.5 % of them clears the fit.
  const bool only_strays = 20 * sizes[0] >= 19 * n && (sizes[1] < 5 || 200 * sizes[1] < n);
  // In many dimensions the strays are more, and crumble into a dozen clusters or more.
  const Index others = std::reduce(sizes.begin() + 1, sizes.end());
  const bool only_crumbs = 5 * sizes[0] >= 4 * n && 10 * sizes[1] < others;
  if (!only_strays && !only_crumbs) return;
  warn(context, WarningKind::degenerate_result, "One cluster holds ", sizes[0], " of the ", n,
       " rows. ", advice);
}

template <Real T>
bool warn_if_kernel_misfits(const Samples<T>& x, const Samples<T>& references, const Kernel& kernel,
                            const Context& context, double least) {
  const bool gaussian = kernel.kind == KernelKind::gaussian;
  if (!(gaussian || kernel.kind == KernelKind::laplacian)) return false;
  if (!is_worth_judging(x.rows(), context)) return false;
  // The kernel is exp(-exponent). Beyond `far` it is below `least`, so that a row is similar to
  // itself alone. Below kNear it is above 0.999, and its curvature is lost.
  constexpr double kNear = 1e-3;
  // The nearest landmark is farther than the nearest row, so the fewer they are, the less it is
  // held to.
  const double share = static_cast<double>(references.rows()) / static_cast<double>(x.rows());
  const double far = -std::lerp(std::log(kLeastAffinity), std::log(least), std::min(share, 1.0));
  const double gamma = kernel.gamma.value_or(0);
  const Metric metric{gaussian ? MetricKind::euclidean : MetricKind::manhattan};
  const Space<T> space(references, metric, context);
  // Enough to tell what holds for most rows.
  const Samples<T> rows = select_rows(x, probe_rows(x.rows(), 32));
  const Points<T> probes = space.prepare(rows, context);
  Index alone = 0;
  bool differs = false, falls = false;
  for (Index p = 0; p < probes.size(); ++p) {
    bool reaches = false;
    for (Index j = 0; j < references.rows() && !(reaches && falls); ++j) {
      const double distance = space.wide_distance(space.reduced(probes, p, j));
      if (distance == 0) continue;
      const double exponent = gamma * distance * (gaussian ? distance : 1);
      differs = true;
      reaches = reaches || exponent < far;
      falls = falls || exponent > kNear;
    }
    alone += reaches ? 0 : 1;
    check_cancelled(context);
  }
  const bool narrow = 2 * alone > probes.size();
  if (!differs || (falls && !narrow)) return false;
  const double width = median_distance(x, context, metric);
  warn(context, WarningKind::degenerate_result, "With gamma = ", gamma, " the kernel is far too ",
       narrow ? "narrow for the units of X: most rows are similar to no other"
              : "wide for the units of X: all rows are about equally similar",
       references.rows() < x.rows() ? ", as far as the landmarks show" : "",
       ". Try gamma = ", to_one_digit(gaussian ? 0.5 / (width * width) : 1 / width),
       ", which suits the median distance, or standardise X.");
  return true;
}

void warn_if_many_outliers(Index rows, const OutlierCount& count_among, std::string_view advice,
                           const Context& context) {
  if (!is_worth_judging(rows, context)) return;
  const std::vector<Index> probes = probe_rows(rows, 1000);
  const double share =
      static_cast<double>(count_among(probes)) / static_cast<double>(probes.size());
  // A fifth, so that a quarter is caught although the sample errs by about 1.4 %.
  if (share <= 0.2) return;
  warn(context, WarningKind::degenerate_result, "About ", std::lround(100 * share),
       " % of the rows count as outliers, too many to be exceptions. ", advice);
}

Context without_degeneracy_warnings(const Context& context) {
  Context inner{.threads = context.threads};
  if (context.cancelled) inner.cancelled = std::cref(context.cancelled);
  if (context.executor) inner.executor = std::cref(context.executor);
  if (context.on_progress) inner.on_progress = std::cref(context.on_progress);
  inner.on_warning = [&context](const Warning& warning) {
    if (warning.kind != WarningKind::degenerate_result)
      warn(context, warning.kind, warning.message);
  };
  return inner;
}

LOWDIM_INSTANTIATE(warn_if_collapsed);
LOWDIM_INSTANTIATE(warn_if_kernel_misfits);

}  // namespace lowdim::detail
