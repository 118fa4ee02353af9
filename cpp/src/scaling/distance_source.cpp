#include "scaling/distance_source.hpp"

#include <cmath>
#include <memory>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/dissimilarities.hpp"

namespace lowdim::detail {

template <Real T>
DistanceSource::DistanceSource(const Samples<T>& x, const Metric& metric, const Context& context)
    : size_(x.rows()), context_(context) {
  const auto given = std::make_shared<Dissimilarities<T>>(x, metric, Missing::refused, context);
  distance_ = [given](Index i, Index j) { return (*given)(i, j); };
  cost_ = given->cost();
  for (Index i = 0; metric.kind == MetricKind::precomputed && i < size_; ++i) {
    // As in require_distance_matrix, but the row is read only until an entry dwarfs the diagonal.
    Index step = 1;
    while (step <= size_ && distance_(i, i) > 1e-3 * distance_(i, (i + step) % size_)) ++step;
    if (step > size_) {
      fail("X (precomputed distances) must have a zero diagonal, but has ", distance_(i, i),
           " at row ", i, ", column ", i, ". Pass distances, not similarities.");
    }
  }
}

DistanceSource::DistanceSource(Index n, const DistanceCallback& distance, const Context& context)
    : DistanceSource(n, distance, {}, context) {}

template <Real T>
DistanceSource::DistanceSource(const Samples<T>& x, const Landmarks<T>& landmarks, Index fitted,
                               const Context& context)
    : size_(x.rows()), context_(context) {
  const bool precomputed = landmarks.metric.kind == MetricKind::precomputed;
  require_fitted(fitted > 0 &&
                 (precomputed || landmarks.rows.rows() == std::ssize(landmarks.indices)));
  require_indices("The model's landmarks", landmarks.indices, fitted);
  if (landmarks.indices.empty()) return;
  const auto given = std::make_shared<Dissimilarities<T>>(
      x, landmarks.rows, fitted, landmarks.metric, Missing::refused, context);
  distance_ = [given, precomputed, &landmarks](Index i, Index j) {
    return (*given)(i, precomputed ? landmarks.indices[j] : j);
  };
  cost_ = given->cost();
}

DistanceSource::DistanceSource(Index count, const DistanceCallback& distance,
                               std::span<const Index> landmarks, const Context& context)
    : size_(count), context_(context) {
  require_in_range("The number of points", count, 1, PTRDIFF_MAX);
  if (!distance) fail("The distance callback is empty.");
  distance_ = [&distance, count, landmarks, &context](Index i, Index reference) {
    const auto point = [&](Index r) { return landmarks.empty() ? r : landmarks[r]; };
    const Index j = point(reference);
    check_cancelled(context);
    const double value = distance(i, j);
    // A few other distances show whether a negative one is rounding, perhaps of floats.
    const Index references = landmarks.empty() ? count : std::ssize(landmarks);
    const Index trials = value < 0 ? std::min<Index>(references, 16) : 0;
    for (Index t = 0; t < trials; ++t) {
      const double other = distance(i, point(t * references / trials));
      if (std::isfinite(other) && is_rounded_zero<float>(value, other)) return 0.0;
    }
    if (!(value >= 0 && value < INFINITY)) {
      fail("The metric gave ", value, " from point ", i, " to point ", j,
           ", but a distance must be finite and 0 or more.");
    }
    return value;
  };
}

double DistanceSource::squared(Index point, Index reference) const {
  const double distance = distance_(point, reference);
  require_squarable(distance);
  return distance * distance;
}

Vector<double> DistanceSource::squared_to(Index reference) const {
  Vector<double> distances(size_);
  const auto fill = [&](Chunk points) {
    for (Index i = points.begin; i < points.end; ++i) distances(i) = distance_(i, reference);
  };
  if (cost_ == 0) {
    fill({0, size_, 0});
  } else {
    parallel_for(context_, {size_, chunk_for(cost_), "distances"}, fill);
  }
  require_squarable(distances.maxCoeff());
  return distances.cwiseAbs2();
}

template <Real T>
Landmarks<T> keep_landmarks(const Samples<T>& x, Metric metric, std::vector<Index> indices,
                            const Context& context) {
  Samples<T> rows = metric.kind == MetricKind::precomputed ? Samples<T>() : select_rows(x, indices);
  if (rows.rows() > 0) metric = learnt(std::move(metric), x, context);
  return {std::move(indices), std::move(metric), std::move(rows)};
}

LOWDIM_INSTANTIATE(keep_landmarks);
#define INSTANTIATE(T)                                                                       \
  template DistanceSource::DistanceSource(const Samples<T>&, const Metric&, const Context&); \
  template DistanceSource::DistanceSource(const Samples<T>&, const Landmarks<T>&, Index,     \
                                          const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
