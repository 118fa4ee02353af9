#include "cluster/kmeans/kmeans_input.hpp"

#include "cluster/kmeans/lloyd.hpp"
#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

Vector<double> row_weights(const Vector<double>& given, Index n, const Context& context) {
  if (given.size() == 0) return Vector<double>::Ones(n);
  if (given.size() != n)
    fail("sample_weight must have ", n, " entries, one for each row, but has ", given.size(), ".");
  const double largest = require_valid<double>(
      "sample_weight", MatrixView<double>(given.data(), n, 1), Entries::weights, context);
  if (largest == 0) fail("Every sample_weight is zero, but at least one must be positive.");
  return given;
}

template <Real T>
Samples<T> rows_for_metric(const Samples<T>& x, KMeansMetric metric, const Context& context,
                           std::string_view name) {
  if (metric != KMeansMetric::cosine) return x;
  const Space<T> space(x, {MetricKind::cosine}, context, name);
  if (!x.is_sparse()) return space.points().rows;
  const auto& [n, d, offsets, indices, values] = x.sparse();
  Csr<T> rows{n, d, {offsets.begin(), offsets.end()}, {indices.begin(), indices.end()}};
  rows.values.reserve(values.size());
  for (Index i = 0; i < n; ++i) {
    const double gain = space.points().gains[i];
    for (const T value : stored_values(x, i, i + 1))
      rows.values.push_back(static_cast<T>(gain * value));
  }
  return adopt<T>(std::move(rows));
}

void require_cluster_count(Index k, Index n, Index d) {
  require_in_range("n_clusters", k, 1, n, message("n_samples = ", n));
  require_memory(24 * static_cast<double>(k) * static_cast<double>(d), "The centres",
                 "Lower n_clusters.");
}

template <Real T>
Matrix<T> given_centres(const Matrix<double>& given, Index k, Index d, KMeansMetric metric,
                        const Context& context) {
  if (given.size() == 0) return {};
  if (given.rows() != k || given.cols() != d)
    fail("init must have the shape (", k, ", ", d, "), a centre for each cluster, but has (",
         given.rows(), ", ", given.cols(), ").");
  const Matrix<T>& centres = given.cast<T>();
  require_squarable(std::max(1.0, require_valid<T>("init", centres, Entries::finite, context)));
  return to_dense(rows_for_metric<T>(centres, metric, context, "init"));
}

template <Real T>
Matrix<T> called_centres(const KMeansInit& init, std::uint64_t seed, Index k, Index d,
                         KMeansMetric metric, const Context& context) {
  const Matrix<double> given = init(k, seed);
  if (given.size() == 0) fail("init gave no centres, but must give ", k, ".");
  return given_centres<T>(given, k, d, metric, context);
}

template <Real T>
Matrix<T> start_at(const Matrix<T>& seeds, KMeansMetric metric, std::uint64_t seed,
                   const Context& context) {
  const Matrix<T> moved = nudged(seeds, seed, context);
  return to_dense(rows_for_metric<T>(moved, metric, context));
}

template <Real T>
double place_centre(const double* mean, Index d, KMeansMetric metric, T* centre) {
  const double length = metric == KMeansMetric::cosine ? Vector<double>::Map(mean, d).norm() : 1;
  if (length == 0) return 0;
  const double gain = 1 / length;
  double square = 0;
  for (Index j = 0; j < d; ++j) {
    const double before = std::exchange(centre[j], static_cast<T>(gain * mean[j]));
    square += (centre[j] - before) * (centre[j] - before);
  }
  return square;
}

LOWDIM_INSTANTIATE(rows_for_metric);
LOWDIM_INSTANTIATE(given_centres);
LOWDIM_INSTANTIATE(called_centres);
LOWDIM_INSTANTIATE(start_at);
LOWDIM_INSTANTIATE(place_centre);

}  // namespace lowdim::detail
