// Selects the features on which y depends most jointly, by HSIC (Song and others, 2012). Each round
// drops the features whose loss costs least, or adds the one that gains most.
//
// The candidates of a round differ from one set by a single feature. So the squared distances over
// that set are summed once for each tile of pairs, and each candidate only adds or takes its own
// share. The unbiased estimate serves, and only the kernel on y has to be centred for it.

#include "lowdim/selection/hsic_selection.hpp"

#include <algorithm>
#include <cmath>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "core/target_checks.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/progress.hpp"
#include "kernels/dependence/pair_sums.hpp"
#include "kernels/dependence/pairs.simd.hpp"
#include "kernels/target_kernels.hpp"
#include "selection/ranking.hpp"
#include "statistics/table.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The unbiased HSIC of sets that differ from a given one by one feature.
class HsicTrials {
 public:
  // One standardised feature in each row.
  HsicTrials(const Matrix<double>& features, PairMatrix targets, double gamma,
             const Context& context)
      : features_(features),
        targets_(std::move(targets)),
        centred_(pair_sums(targets_, targets_, PairCentring::unbiased, silenced(context)).a),
        gamma_(gamma),
        context_(context) {
    // Centring has left only rounding.
    if (!(centred_.squares > 1e-12 * centred_.magnitude * centred_.magnitude)) {
      fail(
          "y tells nothing about the rows used: nearly all of them have the same y, or no two "
          "share a class. Raise max_samples, or change target or target_kernel.");
    }
  }

  // With `change` = 1 each candidate joins the set in turn, with -1 it leaves, and with 0 neither.
  Vector<double> operator()(const std::vector<Index>& set, const std::vector<Index>& candidates,
                            int change) const {
    constexpr Index kHeight = 16, kWidth = 256;
    const Index n = features_.cols(), size = std::ssize(set), count = std::ssize(candidates);
    const double gamma = gamma_ / static_cast<double>(std::max<Index>(1, size + change));
    const simd::pair::Kernels& kernels = simd::active<simd::pair::Kernels>();
    PerWorker<Buffer<double>> scratch;
    const auto add = [&](Chunk rows, Chunk cols, double* sums) {
      double *squares = scratch.get(rows, (kHeight + 1) * kWidth).data(),
             *weights = squares + kWidth;
      targets_.fill(rows, cols, weights, kWidth);
      for (Index i = rows.begin; i < rows.end; ++i, weights += kWidth) {
        const Index width = std::min(i, cols.end) - cols.begin;
        const double own = centred_.shift + centred_.offsets(i);
        for (Index j = 0; j < width; ++j) weights[j] -= own + centred_.offsets(cols.begin + j);
        kernels.squared_distances({features_.data(), n, set.data(), size, i, cols.begin, width},
                                  squares);
        kernels.add_trial_sums(
            {features_.data(), n, candidates.data(), count, i, cols.begin, width}, squares, weights,
            gamma, change, sums);
      }
    };
    return sum_over_tiles({n, kHeight, kWidth, count}, context_, add) * 2 /
           static_cast<double>(n * (n - 3));
  }

 private:
  const Matrix<double>& features_;
  PairMatrix targets_;
  CentredPairs centred_;
  double gamma_;
  const Context& context_;
};

// The candidates by descending merit, and by number where that is equal.
std::vector<Index> by_hsic_merit(const std::vector<Index>& candidates,
                                 const Vector<double>& merits) {
  std::vector<Index> order = best_columns(merits, merits.size());
  for (Index& place : order) place = candidates[place];
  return order;
}

// Each takes the ascending columns that vary, and gives them back with the best first.
std::vector<Index> eliminate_by_hsic(const HsicTrials& trials, std::vector<Index> left,
                                     Index wanted, double step, const Context& context) {
  std::vector<Index> ranking = left;
  const Index total = std::ssize(left) - wanted + 1;
  while (true) {
    const Index size = std::ssize(left);
    std::ranges::copy(by_hsic_merit(left, -trials(left, left, -1)), ranking.begin());
    report(context, "elimination", total - (size - wanted), total);
    if (size == wanted) return ranking;
    // The margin keeps a product such as 0.29 * 100 from being rounded down.
    const auto share = static_cast<Index>(step * static_cast<double>(size) + 1e-9);
    left.assign(ranking.begin(),
                ranking.begin() + std::max(wanted, size - std::max<Index>(1, share)));
    std::ranges::sort(left);
  }
}

std::vector<Index> grow_by_hsic(const HsicTrials& trials, std::vector<Index> left, Index wanted,
                                const Context& context) {
  std::vector<Index> ranking = left, chosen;
  for (Index size = 0; size < wanted; ++size) {
    std::ranges::copy(by_hsic_merit(left, trials(chosen, left, 1)), ranking.begin() + size);
    std::erase(left, chosen.emplace_back(ranking[size]));
    report(context, "selection", size + 1, wanted);
  }
  return ranking;
}

PairMatrix pairs_of_targets(const Targets& y, const std::vector<Index>& rows,
                            const TargetKernel& kernel, const Context& context) {
  KernelReferences<double> references = target_references(y, kernel, context);
  references.rows = select_rows(references.rows, rows);
  return kernel_pairs(std::move(references), context);
}

HsicSelection search_by_hsic(const BlockReader& centred, const Vector<double>& squares,
                             PairMatrix targets, Index wanted, const HsicSelectionOptions& options,
                             const Context& context) {
  const Index n = centred.rows, p = centred.cols;
  Matrix<double> features =
      allocate_matrix<double>(p, n, "The standardised columns", "Lower max_samples.");
  const Vector<double> factors =
      (squares.array() > 0).select(std::sqrt(static_cast<double>(n)) / squares.array().sqrt(), 0);
  parallel_for(context, {n, 16}, [&](Chunk rows) {
    const Index count = rows.end - rows.begin;
    features.middleCols(rows.begin, count) =
        factors.asDiagonal() * centred.take(rows.begin, count).transpose();
  });
  std::vector<Index> varying;
  for (Index j = 0; j < p; ++j) {
    if (squares(j) > 0) varying.push_back(j);
  }
  const HsicTrials trials(features, std::move(targets), options.gamma, context);
  const Index count = std::min(wanted, std::ssize(varying));
  HsicSelection result;
  result.scores.setZero(p);
  if (count > 0) {
    std::vector<Index> ranking =
        options.forward ? grow_by_hsic(trials, varying, count, context)
                        : eliminate_by_hsic(trials, varying, count, options.step, context);
    for (Index place = 0; place < std::ssize(ranking); ++place) {
      result.scores(ranking[place]) = static_cast<double>(p - place);
    }
    ranking.resize(count);
    result.hsic = trials(ranking, {ranking[0]}, 0)(0);
  }
  result.selected = best_columns(result.scores, wanted);
  return result;
}

}  // namespace

template <class T>
HsicSelection select_by_hsic(const Samples<T>& x, const Targets& y,
                             const HsicSelectionOptions& options, const Context& context) {
  require_valid("X", x, Entries::finite, context);
  const Index n = x.rows(), used = std::min(n, options.max_samples.value_or(n));
  require_targets(y, n, context);
  require_in_range("n_samples", n, 4, PTRDIFF_MAX);
  require_in_range("max_samples", used, 4, n);
  const Index wanted = count_to_select(options.n_features_to_select, x.cols());
  require_between("step", options.step, 0, 1);
  require_positive("gamma", options.gamma);
  const std::vector<Index> rows = Random(options.seed).subset(n, used);
  const Samples<T> sample = used < n ? select_rows(x, rows) : x;
  const Moments moments = column_moments(sample, context);
  return search_by_hsic(block_reader(sample, moments.mean), moments.squares,
                        pairs_of_targets(y, rows, options.target_kernel, context), wanted, options,
                        context);
}

void detail::describe(HsicSelectionOptions& options, Description& visit) {
  visit("n_features_to_select", options.n_features_to_select);
  visit("forward", options.forward);
  visit("step", options.step);
  visit("gamma", options.gamma);
  describe(options.target_kernel, visit);
  visit("max_samples", options.max_samples);
  visit("seed", options.seed);
}

ModelSummary detail::describe(HsicSelection& model, Description& visit) {
  describe(static_cast<Selection&>(model), visit);
  visit("hsic", model.hsic);
  return summary<double>("HsicSelection", "HSICSelector", model.scores.size());
}

LOWDIM_INSTANTIATE(select_by_hsic);

}  // namespace lowdim
