#include <numeric>

#include "cluster/centres.hpp"
#include "cluster/lloyd.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

std::vector<Index> draw_by_odds(const Vector<double>& odds, Index count, Random& random) {
  std::vector<double> sums(odds.size());
  std::partial_sum(odds.begin(), odds.end(), sums.begin());
  std::vector<Index> drawn;
  while (sums.back() > 0 && std::ssize(drawn) < count) {
    const auto found = std::ranges::upper_bound(sums, random.uniform() * sums.back());
    if (found != sums.end()) drawn.push_back(found - sums.begin());
  }
  return drawn;
}

template <Real T>
std::vector<Index> draw_centres(const Samples<T>& x, const Vector<double>& weights, Index k,
                                KMeansStart start, Random& random, const Context& context) {
  const Index trials = start == KMeansStart::random ? 1 : 2 + static_cast<Index>(std::log(k));
  std::vector<Index> chosen;
  const Vector<double> shares = weights / weights.maxCoeff();
  Vector<double> odds = shares, least = Vector<double>::Constant(x.rows(), INFINITY);
  Matrix<double> squares(trials, start == KMeansStart::random ? 0 : x.rows());
  while (std::ssize(chosen) < k) {
    check_cancelled(context);
    const std::vector<Index> drawn = draw_by_odds(odds, chosen.empty() ? 1 : trials, random);
    if (drawn.empty()) {
      chosen.resize(k, chosen.back());  // No other point is left.
    } else if (start == KMeansStart::random) {
      chosen.push_back(drawn[0]);
      odds(drawn[0]) = 0;
    } else {
      const Matrix<T> candidates = to_dense(select_rows(x, drawn));
      Centres<T>(x, candidates).scan_all(context, [&](Index i, const double* estimates) {
        for (Index t = 0; t < candidates.rows(); ++t)
          squares(t, i) = std::min(least(i), estimates[t]);
      });
      Vector<double> costs(candidates.rows());
      for (Index t = 0; t < costs.size(); ++t) costs(t) = squares.row(t).dot(shares);
      const Index best = std::min_element(costs.begin(), costs.end()) - costs.begin();
      chosen.push_back(drawn[best]);
      least = squares.row(best);
      odds = least.cwiseProduct(shares);
    }
  }
  return chosen;
}

#define INSTANTIATE(T)                                                                      \
  template std::vector<Index> draw_centres(const Samples<T>&, const Vector<double>&, Index, \
                                           KMeansStart, Random&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
