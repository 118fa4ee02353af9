#include "graph/fuzzy/memberships.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/instantiate.hpp"
#include "graph/fuzzy/memberships.simd.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

using simd::DecaySums;

// Weights exp(-rate t) for one row at a time.
struct Decay {
  std::vector<double> t;  // Ascending.
  std::vector<double> weights;

  DecaySums sums_at(double rate) {
    weights.resize(t.size());
    return simd::active<simd::MembershipKernels>().decay(t.data(), std::ssize(t), rate,
                                                         weights.data());
  }

  // Newton's method on the logarithm of the rate, inside a bracket. measure(rate, sums) gives a
  // quantity that falls as the rate grows, less its target, and its slope. If it has no zero, the
  // search ends where the weights no longer change. Returns the rate that the weights are left at.
  template <class Measure>
  double solve(double rate, Measure measure) {
    // The weights end up in float, which the tolerance suits. The limits on the steps are guards.
    constexpr double kTolerance = 1e-7, kLongestStep = 4;
    double low = 0, high = INFINITY;
    for (int step = 0;; ++step) {
      const DecaySums sums = sums_at(rate);
      const auto [excess, slope] = measure(rate, sums);
      const bool stuck = excess > 0 ? sums.first == 0 : rate * t.back() < 1e-9;
      if (std::abs(excess) < kTolerance || stuck || step == 200 || rate > 1e300) return rate;
      (excess > 0 ? low : high) = rate;
      const double change = excess / std::max(-slope, std::abs(excess) / kLongestStep);
      rate *= std::exp(change);
      if (rate <= low || rate >= high) rate = std::sqrt(low) * std::sqrt(high);
    }
  }
};

// weigh(distances, decay) is given those below `limit`, at least one, and leaves their weights.
template <Real T, class Weigh>
Links weigh_neighbors(const Neighbors<T>& neighbors, double limit, const Context& context,
                      Weigh weigh) {
  const Index k = neighbors.indices.cols();
  PerWorker<Decay> decays;
  const auto fill = [&](const Chunk& chunk, Index i, std::vector<WeightedLink>& row) {
    const T* first = &neighbors.distances(i, 0);
    const std::span<const T> distances(first, std::lower_bound(first, first + k, limit));
    if (distances.empty()) return;
    Decay& decay = decays.get(chunk);
    decay.t.resize(distances.size());
    weigh(distances, decay);
    // A lesser weight moves nothing, and its products would be subnormal and slow.
    for (Index j = 0; j < std::ssize(distances) && decay.weights[j] > 1e-18; ++j) {
      row.push_back({static_cast<std::int32_t>(neighbors.indices(i, j)),
                     static_cast<float>(decay.weights[j])});
    }
  };
  return {neighbors.indices.rows(), [k](Index) { return k; }, context, fill};
}

// The distance up to which UMAP gives the full weight: that of neighbour number `count`, copies of
// the row left out, or between two of them.
template <Real T>
double local_connectivity_radius(std::span<const T> distances, double count) {
  const std::span<const T> others(std::ranges::upper_bound(distances, T{0}), distances.end());
  if (others.empty()) return 0;
  if (count >= static_cast<double>(others.size())) return others.back();
  const auto whole = static_cast<Index>(count);
  const double before = whole > 0 ? others[whole - 1] : 0;
  return before + (count - static_cast<double>(whole)) * (others[whole] - before);
}

}  // namespace

template <Real T>
Links conditional_probabilities(const Neighbors<T>& neighbors, double perplexity,
                                const Context& context) {
  const double entropy = std::log(perplexity);
  return weigh_neighbors(neighbors, INFINITY, context, [&](auto distances, Decay& decay) {
    // Less the least square, so that nothing underflows, and in units that nothing overflows in.
    const double least = distances.front(), unit = distances.back() > 0 ? distances.back() : 1;
    std::ranges::transform(distances, decay.t.begin(), [&](double distance) {
      return (distance - least) / unit * (distance / unit + least / unit);
    });
    // Where more than `perplexity` are nearest, they share the weight, whatever their last bits.
    // The narrow share keeps the order of a far outlier's distances.
    const auto nearest =
        std::ranges::partition_point(
            distances,
            [&](double distance) { return are_tied(distance, least, kTiedShare<T> / 10); }) -
        distances.begin();
    if (static_cast<double>(nearest) > perplexity) std::fill_n(decay.t.begin(), nearest, 0);
    const double typical =
        decay.t[std::min<Index>(std::lround(perplexity), std::ssize(decay.t) - 1)];
    // The first guess is a rule of thumb, and affects only the number of steps.
    decay.solve(typical > 1e-100 ? 4 / typical : 1, [&](double rate, const DecaySums& sums) {
      const double mean = sums.first / sums.plain;
      return std::pair(std::log(sums.plain) + rate * mean - entropy,
                       -rate * (rate * (sums.second / sums.plain - mean * mean)));
    });
    const double share = 1 / std::reduce(decay.weights.begin(), decay.weights.end());
    for (double& weight : decay.weights) weight *= share;
  });
}

template <Real T>
Links joint_probabilities(Neighbors<T> neighbors, double perplexity, const Context& context) {
  const Links conditional = conditional_probabilities(neighbors, perplexity, context);
  neighbors = {};
  return combine(conditional, conditional.transposed(context), context,
                 [](float own, float back) { return (own + back) / 2; });
}

template <Real T>
Links fuzzy_memberships(const Neighbors<T>& neighbors, const Fuzziness& fuzziness,
                        const Context& context) {
  const double total = std::log2(fuzziness.n_neighbors);
  const double limit = fuzziness.disconnection_distance.value_or(INFINITY);
  return weigh_neighbors(neighbors, limit, context, [&](auto distances, Decay& decay) {
    const double rho = local_connectivity_radius(distances, fuzziness.local_connectivity);
    const double unit = distances.back() > 0 ? distances.back() : 1;
    double mean = 0;  // As in umap-learn, the row itself counts, at a distance of 0.
    std::ranges::transform(distances, decay.t.begin(), [&](double distance) {
      mean += distance / unit / static_cast<double>(distances.size() + 1);
      return std::max(0.0, distance - rho) / unit;
    });
    const double typical = decay.t[decay.t.size() / 2];
    // The first guess is a rule of thumb, and affects only the number of steps.
    const double rate =
        decay.solve(typical > 1e-100 ? 1.5 / typical : 1, [&](double at, const DecaySums& sums) {
          return std::pair(std::log(sums.plain / total), -at * sums.first / sums.plain);
        });
    // Sigma is at least a thousandth of the mean distance.
    if (rate * mean > 1000) decay.sums_at(1000 / mean);
  });
}

Links fuzzy_union(const Links& memberships, double ratio, const Context& context) {
  return combine(memberships, memberships.transposed(context), context,
                 [ratio](double own, double back) {
                   const double both = own * back;
                   return static_cast<float>(ratio * (own + back - both) + (1 - ratio) * both);
                 });
}

LOWDIM_INSTANTIATE(conditional_probabilities);
LOWDIM_INSTANTIATE(joint_probabilities);
LOWDIM_INSTANTIATE(fuzzy_memberships);

}  // namespace lowdim::detail
