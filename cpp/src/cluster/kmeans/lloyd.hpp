#pragma once

#include <functional>

#include "core/random.hpp"
#include "lowdim/cluster/kmeans.hpp"

// The parts of k-means, for checked rows and weights.
namespace lowdim::detail {

// Draws each in proportion to its odds; empty if all are zero.
std::vector<Index> draw_by_odds(const Vector<double>& odds, Index count, Random& random);
// The same from the running sums of the odds.
std::vector<Index> draw_by_sums(const std::vector<double>& sums, Index count, Random& random);

// Warns if some of the k clusters are empty, or one has nearly all the rows.
void judge_kmeans_labels(const std::vector<Index>& labels, Index k, const Context& context);

// Tells whether there are any.
bool warn_of_empty_clusters(const std::vector<Index>& labels, Index k, const Context& context);

// k rows by their odds, each at most once while others are left.
std::vector<Index> random_seeds(Vector<double> odds, Index k, Random& random,
                                const Context& context);

// The rows that k-means++ draws from.
struct SeedPool {
  std::function<std::vector<Index>(Index count)> draw;  // By their odds; empty if all are zero.
  // For the last draw: the sum of the odds that each of its rows would leave.
  std::function<Vector<double>(const std::vector<Index>& drawn)> costs;
  std::function<void(Index position)> accept;
};

// The greedy form of k-means++. Costs within the share `tie` of each other count as equal.
std::vector<Index> greedy_seeds(const SeedPool& pool, Index k, double tie, const Context& context);

template <Real T>
std::vector<Index> draw_centres(const Samples<T>& x, const Vector<double>& weights, Index k,
                                KMeansStart start, Random& random, const Context& context);

// Seeds are rows, so on a lattice many rows lie exactly between two of them. The first seeds would
// take all of those, which leads to poor minima, or else the last bit would decide. This moves each
// seed at random, by under a thousandth of the way to the nearest other: far above rounding.
template <Real T>
Matrix<T> nudged(const Matrix<T>& seeds, std::uint64_t seed, const Context& context);

// From each row to the centre of its label.
template <Real T>
Vector<double> squared_residuals(const Samples<T>& x, const Matrix<T>& centres,
                                 const std::vector<Index>& labels, const Context& context);

// Moves the model's centres until their squared moves add up to `tolerance`, and fills in the rest.
// Tells whether they got there.
template <Real T>
bool run_lloyd(KMeansModel<T>& model, const Samples<T>& x, const Vector<double>& weights,
               double tolerance, Index max_iterations, const Context& context);

}  // namespace lowdim::detail
