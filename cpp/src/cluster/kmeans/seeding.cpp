// The first centres of k-means. The default is the greedy form of k-means++ (Arthur and
// Vassilvitskii, 2007): it draws 2 + log k candidates in proportion to their squared distance from
// the centres so far, and keeps the one that lowers the inertia most.

#include <numeric>

#include "cluster/kmeans/centres.hpp"
#include "cluster/kmeans/lloyd.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {

std::vector<Index> draw_by_odds(const Vector<double>& odds, Index count, Random& random) {
  std::vector<double> sums(odds.size());
  std::partial_sum(odds.begin(), odds.end(), sums.begin());
  return draw_by_sums(sums, count, random);
}

std::vector<Index> draw_by_sums(const std::vector<double>& sums, Index count, Random& random) {
  std::vector<Index> drawn;
  while (sums.back() > 0 && std::ssize(drawn) < count) {
    const auto found = std::ranges::upper_bound(sums, random.uniform() * sums.back());
    if (found != sums.end()) drawn.push_back(found - sums.begin());
  }
  return drawn;
}

std::vector<Index> random_seeds(Vector<double> odds, Index k, Random& random,
                                const Context& context) {
  std::vector<Index> chosen;
  while (std::ssize(chosen) < k) {
    check_cancelled(context);
    const std::vector<Index> drawn = draw_by_odds(odds, 1, random);
    odds(chosen.emplace_back(drawn.empty() ? chosen.back() : drawn[0])) = 0;
  }
  return chosen;
}

std::vector<Index> greedy_seeds(const SeedPool& pool, Index k, double tie, const Context& context) {
  const Index trials = 2 + static_cast<Index>(std::log(k));
  std::vector<Index> chosen;
  while (std::ssize(chosen) < k) {
    check_cancelled(context);
    const std::vector<Index> drawn = pool.draw(chosen.empty() ? 1 : trials);
    if (drawn.empty()) break;
    const Vector<double> costs = pool.costs(drawn);
    // Two rows that lie apart together cost the same, and the order of a sum must not decide.
    const double least = costs.minCoeff() * (1 + tie);
    Index best = 0;
    while (costs(best) > least) ++best;
    chosen.push_back(drawn[best]);
    pool.accept(best);
  }
  chosen.resize(k, chosen.back());  // If no other point is left.
  return chosen;
}

template <Real T>
std::vector<Index> draw_centres(const Samples<T>& x, const Vector<double>& weights, Index k,
                                KMeansStart start, Random& random, const Context& context) {
  const Vector<double> shares = weights / weights.maxCoeff();
  if (start == KMeansStart::random) return random_seeds(shares, k, random, context);
  Vector<double> odds = shares;
  Vector<double> least = Vector<double>::Constant(x.rows(), INFINITY);
  Matrix<double> squares;
  const auto costs_of = [&](const std::vector<Index>& drawn) {
    const Matrix<T> candidates = to_dense(select_rows(x, drawn));
    squares.resize(candidates.rows(), x.rows());
    Centres<T>(x, candidates).scan_all(context, [&](Index i, const double* estimates) {
      for (Index t = 0; t < candidates.rows(); ++t)
        squares(t, i) = std::min(least(i), estimates[t]);
    });
    Vector<double> costs(candidates.rows());
    for (Index t = 0; t < costs.size(); ++t) costs(t) = squares.row(t).dot(shares);
    return costs;
  };
  const auto accept = [&](Index position) {
    least = squares.row(position);
    odds = least.cwiseProduct(shares);
  };
  return greedy_seeds(
      {[&](Index count) { return draw_by_odds(odds, count, random); }, costs_of, accept}, k,
      kTiedShare<T>, context);
}

template <Real T>
Matrix<T> nudged(const Matrix<T>& seeds, std::uint64_t seed, const Context& context) {
  const Index k = seeds.rows(), d = seeds.cols();
  if (k == 1) return seeds;
  const Matrix<double> directions = Random(~seed).coarse_matrix(k, d);
  const Samples<T> rows = seeds;
  Matrix<T> moved = seeds;
  Centres<T>(rows, seeds).scan_all(context, [&](Index c, const double* squares) {
    double least = INFINITY;
    for (Index other = 0; other < k; ++other)
      least = other == c ? least : std::min(least, squares[other]);
    // A thousandth of the way to the nearest other seed: well above the rounding of float, and too
    // little to change the start otherwise.
    const double step = 1e-3 * std::sqrt(least / static_cast<double>(d));
    moved.row(c) += (step * directions.row(c)).template cast<T>();
  });
  return moved.allFinite() ? moved : seeds;
}

LOWDIM_INSTANTIATE(nudged);
LOWDIM_INSTANTIATE(draw_centres);

}  // namespace lowdim::detail
