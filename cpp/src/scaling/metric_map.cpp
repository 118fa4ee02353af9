// MetricMap (Wang and others, 1999). It scales a few landmarks, and places every point by its
// distances to them. Unlike classical scaling it keeps the eigenvalues of the largest magnitude,
// negative ones included, so it can represent distances that are not Euclidean. If the landmarks
// span too few dimensions, they are drawn again.

#include "lowdim/scaling/metric_map.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/positive.hpp"
#include "linalg/krylov/ritz.hpp"
#include "lowdim/core/parallel.hpp"
#include "scaling/description_parts.hpp"
#include "scaling/distance_source.hpp"

namespace lowdim {
namespace {

using namespace detail;

struct SignedMap {
  ScalingMap map;
  Index rank;
};

Spectrum largest_in_magnitude(Matrix<double> a, Index k, EigenMethod method,
                              const Context& context) {
  Spectrum pairs;
  if (method == EigenMethod::automatic || method == EigenMethod::dense) {
    const Index n = a.rows();
    pairs = dense_eigenpairs(std::move(a), n, context);
  } else {
    // The positive values from the top and the negative ones from the bottom, so that none comes
    // twice.
    const Spectrum bottom = largest_eigenpairs(-a, k, method, context);
    pairs = largest_eigenpairs(std::move(a), k, method, context);
    pairs.values =
        (Vector<double>(2 * k) << pairs.values.cwiseMax(0), -bottom.values.cwiseMax(0)).finished();
    append_rows(pairs.vectors, bottom.vectors);
  }
  return leading_pairs(pairs, k, pairs.values.cwiseAbs());
}

// From the inner products of the landmarks about the first of them.
SignedMap signed_map(const DistanceSource& source, const std::vector<Index>& landmarks, Index dims,
                     double negligible, EigenMethod method, const Context& context) {
  const Index q = std::ssize(landmarks) - 1;
  Matrix<double> products =
      allocate_matrix<double>(q, q, "The landmarks' products", "Lower n_landmarks.");
  Vector<double> lengths(q);
  for (Index i = 0; i < q; ++i) {
    products(i, i) = lengths(i) = source.squared(landmarks[i + 1], landmarks[0]);
    for (Index j = 0; j < i; ++j) {
      const double between = source.squared(landmarks[i + 1], landmarks[j + 1]);
      products(i, j) = products(j, i) = (lengths(i) + lengths(j) - between) / 2;
    }
    check_cancelled(context);
  }
  const Spectrum top = largest_in_magnitude(std::move(products), dims, method, context);
  SignedMap result{
      {Vector<double>::Zero(dims), Matrix<double>::Zero(dims, q + 1), Vector<double>::Zero(dims)},
      0};
  for (Index& c = result.rank; c < dims; ++c) {
    const double value = top.values(c);
    if (std::abs(value) <= negligible * std::abs(top.values(0))) break;
    const Vector<double> weights = top.vectors.row(c) / std::sqrt(std::abs(value));
    result.map.eigenvalues(c) = value;
    result.map.weights.row(c) << -weights.sum(), weights.transpose();
    result.map.offset(c) = weights.dot(lengths) / 2;
  }
  return result;
}

// One column of the embedding in each row. The source knows landmark l as references[l], or as l.
Matrix<double> place_by_map(const ScalingMap& map, const DistanceSource& source,
                            std::span<const Index> references) {
  Matrix<double> columns = map.offset.replicate(1, source.size());
  for (Index l = 0; l < map.weights.cols(); ++l) {
    const Vector<double> squared = source.squared_to(references.empty() ? l : references[l]);
    for (Index c = 0; c < columns.rows(); ++c) {
      columns.row(c) -= map.weights(c, l) / 2 * squared.transpose();
    }
  }
  return columns;
}

template <Real T>
MetricMapModel<T> fit_metric_map(const DistanceSource& source, const Samples<T>& x,
                                 const MetricMapOptions& options, const Context& context) {
  // A draw of too low a rank is repeated. After this many, the data are taken to have no higher
  // one.
  constexpr int kMostDraws = 10;
  const Index n = source.size(), dims = options.n_components;
  require_components(dims, n, 1);
  // The paper's 2 dims are exact on Euclidean data of that rank, but on road and city-block
  // distances the worst error of twenty draws exceeds the distances, and levels off at about 32.
  const Index asked = options.n_landmarks.value_or(std::max<Index>(32, 4 * dims));
  require_in_range("n_landmarks", asked, dims + 1, PTRDIFF_MAX);
  const Index count = std::min(n, asked);
  Random random(options.seed);
  std::vector<Index> landmarks;
  SignedMap best{{}, -1};
  for (int draw = 0; draw < (count < n ? kMostDraws : 1) && best.rank < dims; ++draw) {
    std::vector<Index> drawn = random.subset(n, count);
    SignedMap found =
        signed_map(source, drawn, dims, 4 * kNegligible<T>, options.eigen_solver, context);
    if (found.rank <= best.rank) continue;
    best = std::move(found);
    landmarks = std::move(drawn);
  }
  if (best.rank < dims) {
    warn(context, WarningKind::non_positive_eigenvalue, "Only ", best.rank, " of the ", dims,
         " eigenvalues differ from zero, so the other columns of the embedding are zero. ",
         "Lower n_components, or raise n_landmarks.");
  }
  ScalingMap& map = best.map;
  const Matrix<double> columns = place_by_map(map, source, landmarks);
  const Vector<double> signs = conventional_signs<T>(columns);
  map.weights = signs.asDiagonal() * map.weights;
  map.offset = signs.cwiseProduct(map.offset);
  return {finite_coordinates<T>((signs.asDiagonal() * columns).transpose()),
          keep_landmarks(x, options.metric, std::move(landmarks), context), std::move(map)};
}

template <Real T>
Matrix<T> place_by_landmarks(const MetricMapModel<T>& model, const DistanceSource& source) {
  const ScalingMap& map = model.map;
  require_consistent(model);
  return finite_coordinates<T>(place_by_map(map, source, {}).transpose());
}

}  // namespace

template <class T>
MetricMapModel<T> metric_map(const Samples<T>& x, const MetricMapOptions& options,
                             const Context& context) {
  return fit_metric_map({x, options.metric, context}, x, options, context);
}

MetricMapModel<double> metric_map(Index n, const DistanceCallback& distance,
                                  const MetricMapOptions& options, const Context& context) {
  MetricMapOptions settings = options;
  settings.metric = {MetricKind::precomputed};
  return fit_metric_map<double>({n, distance, context}, {}, settings, context);
}

template <class T>
Matrix<T> transform(const MetricMapModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return place_by_landmarks(model, {x, model.landmarks, model.embedding.rows(), context});
}

Matrix<double> transform(const MetricMapModel<double>& model, Index count,
                         const DistanceCallback& distance, const Context& context) {
  return place_by_landmarks(model, {count, distance, model.landmarks.indices, context});
}

void detail::describe(MetricMapOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.metric, visit);
  visit("n_landmarks", options.n_landmarks);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(MetricMapModel<T>& model, Description& visit) {
  describe_scaling(model, std::ssize(model.landmarks.indices), visit);
  const Index d = describe_landmarks(model.landmarks, model.embedding.rows(), visit);
  visit.require(!model.landmarks.indices.empty(), "landmarks");
  return summary<T>("MetricMapModel", "MetricMap", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(MetricMapModel);
LOWDIM_INSTANTIATE(metric_map);
LOWDIM_INSTANTIATE_TRANSFORM(MetricMapModel);

}  // namespace lowdim
