#pragma once

#include "core/description.hpp"
#include "lowdim/cluster/kmeans.hpp"

// What the forms of k-means check and prepare alike.
namespace lowdim::detail {

inline constexpr std::string_view kKMeansMetricWords = "euclidean cosine";

void describe_kmeans_options(auto& options, Description& visit) {
  visit("n_clusters", options.n_clusters);
  visit("start", options.start, "k-means++ random");
  visit("initial_centers", options.initial_centers);
  visit("n_init", options.n_init);
  visit("max_iter", options.max_iterations);
  visit("tol", options.tolerance);
  visit("weights", options.weights);
  visit("seed", options.seed);
  visit("metric", options.metric, kKMeansMetricWords);
}

// The given weights of n rows, or ones if there are none.
Vector<double> row_weights(const Vector<double>& given, Index n, const Context& context);

// x itself, or for the cosine a copy whose rows have unit length. The cosine distance is then half
// the squared Euclidean one.
template <Real T>
Samples<T> rows_for_metric(const Samples<T>& x, KMeansMetric metric, const Context& context,
                           std::string_view name = "X");

// What a squared distance among those rows adds to the inertia.
constexpr double inertia_per_square(KMeansMetric metric) {
  return metric == KMeansMetric::cosine ? 0.5 : 1;
}

// Checks that n rows of d columns can have k centres.
void require_cluster_count(Index k, Index n, Index d);

// The centres that the user gave, checked; empty if there are none.
template <Real T>
Matrix<T> given_centres(const Matrix<double>& given, Index k, Index d, KMeansMetric metric,
                        const Context& context);

// The same for those that the user's function gives.
template <Real T>
Matrix<T> called_centres(const KMeansInit& init, std::uint64_t seed, Index k, Index d,
                         KMeansMetric metric, const Context& context);

// The centres that start from these rows.
template <Real T>
Matrix<T> start_at(const Matrix<T>& seeds, KMeansMetric metric, std::uint64_t seed,
                   const Context& context);

// Rounds a mean into a centre, which for the cosine is its direction. A mean of zero has none, and
// leaves the centre where it is. Returns the square of the move.
template <Real T>
double place_centre(const double* mean, Index d, KMeansMetric metric, T* centre);

}  // namespace lowdim::detail
