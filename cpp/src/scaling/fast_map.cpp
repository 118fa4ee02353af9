// FastMap (Faloutsos and Lin, 1995). Each column projects the points onto the line through two
// distant pivots, by the law of cosines, and the next column works on what that leaves of the
// distances. Only the distances to a few points are read, so it suits a metric that is costly.

#include "lowdim/scaling/fast_map.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "scaling/description_parts.hpp"
#include "scaling/distance_source.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

// What the first `known` columns leave of the squared distances to a point with these coordinates.
Vector<double> residual_squares(Vector<double> squared, const Matrix<double>& columns, Index known,
                                const Vector<double>& point) {
  for (Index c = 0; c < known; ++c) {
    squared.array() -= (columns.row(c).transpose().array() - point(c)).square();
  }
  return squared.cwiseMax(0);
}

Vector<double> along_pivots(const Vector<double>& to_origin, const Vector<double>& to_end,
                            double length) {
  return ((to_origin - to_end).array() / length + length) / 2;
}

template <Real T>
FastMapModel<T> fit_fast_map(const DistanceSource& source, const Samples<T>& x,
                             const FastMapOptions& options, const Context& context) {
  // As in Faloutsos and Lin (1995).
  constexpr int kHops = 5;
  // A squared distance below this share of the first axis' is the rounding of the subtractions.
  constexpr double kUsedUp = std::same_as<T, float> ? 2e-6 : 1e-12;
  const Index n = source.size(), dims = options.n_components;
  require_components(dims, n, 0);
  Matrix<double> columns = allocate_matrix<double>(dims, n, "The embedding", "Lower n_components.");
  columns.setZero();
  Random random(options.seed);
  std::vector<Index> pivots;
  Matrix<double> coordinates = Matrix<double>::Zero(2 * dims, dims);
  for (Index c = 0; c < dims; ++c) {
    const auto from = [&](Index point) {
      return residual_squares(source.squared_to(point), columns, c, columns.col(point));
    };
    Index origin = -1, end = random.below(n);
    Vector<double> to_origin, to_end = from(end);
    for (int hop = 0; hop < kHops; ++hop) {
      const Index farthest = first_largest(to_end, kTiedShare<T>);
      if (farthest == origin) break;
      origin = std::exchange(end, farthest);
      to_origin = std::exchange(to_end, from(end));
    }
    const double length = std::sqrt(to_origin(end));
    if (length <= std::sqrt(kUsedUp) * coordinates(1, 0)) {
      warn(context, WarningKind::non_positive_eigenvalue, "Only ", c, " of the ", dims,
           " columns are needed, as no distance is left after them, so the others are zero. Lower "
           "n_components.");
      break;
    }
    columns.row(c) = along_pivots(to_origin, to_end, length);
    pivots.insert(pivots.end(), {origin, end});
    coordinates.row(2 * c) = columns.col(origin);
    coordinates.row(2 * c + 1) = columns.col(end);
    coordinates(2 * c + 1, c) = length;
  }
  coordinates.conservativeResize(std::ssize(pivots), dims);
  return {finite_coordinates<T>(columns.transpose()),
          keep_landmarks(x, options.metric, std::move(pivots), context), std::move(coordinates)};
}

template <Real T>
Matrix<T> place_by_pivots(const FastMapModel<T>& model, const DistanceSource& source) {
  const Matrix<double>& pivots = model.pivot_coordinates;
  require_consistent(model);
  Matrix<double> columns = Matrix<double>::Zero(pivots.cols(), source.size());
  for (Index c = 0; c < pivots.rows() / 2; ++c) {
    const auto from = [&](Index pivot) {
      return residual_squares(source.squared_to(pivot), columns, c, pivots.row(pivot));
    };
    columns.row(c) = along_pivots(from(2 * c), from(2 * c + 1), pivots(2 * c + 1, c));
  }
  return finite_coordinates<T>(columns.transpose());
}

}  // namespace

template <class T>
FastMapModel<T> fast_map(const Samples<T>& x, const FastMapOptions& options,
                         const Context& context) {
  return fit_fast_map({x, options.metric, context}, x, options, context);
}

FastMapModel<double> fast_map(Index n, const DistanceCallback& distance,
                              const FastMapOptions& options, const Context& context) {
  return fit_fast_map<double>({n, distance, context}, {},
                              {options.n_components, {MetricKind::precomputed}, options.seed},
                              context);
}

template <class T>
Matrix<T> transform(const FastMapModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return place_by_pivots(model, {x, model.pivots, model.embedding.rows(), context});
}

Matrix<double> transform(const FastMapModel<double>& model, Index count,
                         const DistanceCallback& distance, const Context& context) {
  return place_by_pivots(model, {count, distance, model.pivots.indices, context});
}

void detail::describe(FastMapOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.metric, visit);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(FastMapModel<T>& model, Description& visit) {
  const Index m = std::ssize(model.pivots.indices), k = model.pivot_coordinates.cols();
  visit.report("embedding", model.embedding, {kAnySize, k});
  const Index d = describe_landmarks(model.pivots, model.embedding.rows(), visit);
  visit("pivot_coordinates", model.pivot_coordinates, {m, k});
  visit.require(k > 0 && m <= 2 * k && m % 2 == 0, "pivot_coordinates");
  return summary<T>("FastMapModel", "FastMap", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(FastMapModel);
LOWDIM_INSTANTIATE(fast_map);
LOWDIM_INSTANTIATE_TRANSFORM(FastMapModel);

}  // namespace lowdim
