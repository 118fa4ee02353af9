// Classical multidimensional scaling (Torgerson, 1952). For dense Euclidean rows it equals PCA, so
// no distance is computed. Other input, and a fit with landmarks, gets a matrix of distances, which
// classical_scaling.cpp turns into coordinates.

#include "lowdim/scaling/classical_mds.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/positive.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/neighbors/pairwise_distances.hpp"
#include "neighbors/distance/space.hpp"
#include "scaling/classical_scaling.hpp"
#include "scaling/description_parts.hpp"
#include "statistics/packed_axes.hpp"
#include "statistics/projection.hpp"

namespace lowdim {
namespace {

using namespace detail;

// For Euclidean distances the answer is the principal components, with nothing squared.
template <Real T>
void fit_principal_axes(MatrixView<T> x, const ClassicalMdsOptions& options,
                        ClassicalMdsModel<T>& model, const Context& context) {
  require_valid<T>("X", x, Entries::finite, context);
  model.mean = column_means(x, context);
  const Index found = std::min(options.n_components, x.cols());
  const SvdsOptions settings =
      suited_to_dense({.solver = resolve_options<T>(options.solver)}, x.rows(), x.cols(), found);
  report(context, "principal axes", 0, 1);
  const ThinSvd svd =
      singular_triplets(dense_operator(x, model.mean, context), found, settings, context);
  report(context, "principal axes", 1, 1);
  require_squarable(svd.values(0));
  model.map.eigenvalues.setZero(options.n_components);
  model.map.eigenvalues.head(found) = svd.values.cwiseAbs2();
  const Index positive = count_positive<T>(model.map.eigenvalues, kNotEuclidean, context);
  model.axes.setZero(options.n_components, x.cols());
  model.axes.topRows(positive) = svd.right.topRows(positive);

  const Matrix<double> columns = dense_operator(x, model.mean, context).apply(model.axes);
  const Vector<double> signs = conventional_signs<T>(columns);
  model.axes = signs.asDiagonal() * model.axes;
  model.embedding = finite_coordinates<T>((signs.asDiagonal() * columns).transpose());
}

template <Real T>
Matrix<T> transform_precomputed(const ClassicalMdsModel<T>& model, MatrixView<T> x,
                                const Context& context) {
  require_valid<T>("X", x, Entries::distances, context);
  require_columns("X", x.cols(), model.embedding.rows(), "point");
  require_indices("The model's landmarks", model.landmarks, x.cols());
  const auto fill = [&](Index i, Vector<double>& row) {
    for (Index j = 0; j < row.size(); ++j)
      row(j) = x(i, model.landmarks.empty() ? j : model.landmarks[j]);
  };
  return place<T>(model.map, x.rows(), 1, fill, context);
}

}  // namespace

template <class T>
ClassicalMdsModel<T> classical_mds(const Samples<T>& x, const ClassicalMdsOptions& options,
                                   const Context& context) {
  ClassicalMdsModel<T> model;
  model.metric = canonical(options.metric);
  const bool precomputed = model.metric.kind == MetricKind::precomputed;
  const bool linear = model.metric.kind == MetricKind::euclidean && !x.is_sparse() &&
                      options.n_landmarks.value_or(x.rows()) >= x.rows();
  model.landmarks =
      plan_references(x.rows(), options.n_components, options.n_landmarks, options.seed,
                      linear || (precomputed && !options.n_landmarks) ? 0 : sizeof(T));
  const auto references_in = [&](const Samples<T>& rows) {
    return model.landmarks.empty() ? rows : select_rows(rows, model.landmarks);
  };
  if (linear) {
    fit_principal_axes(x.dense(), options, model, context);
    model.references = retain(x);
    return model;
  }

  Samples<T> distances;
  if (precomputed) {
    require_dense_distances(x);
    require_distance_matrix("X (precomputed distances)", x.dense(), context);
    distances = references_in(x);
  } else {
    const Space<T> space(x, model.metric, context);
    model.metric = space.metric();
    model.references = retain(references_in(x));
    distances = adopt<T>(
        model.landmarks.empty()
            ? distance_matrix(space, space.points(), kUseLandmarks, context)
            : distance_matrix(space, space.select(space.points(), model.landmarks, context),
                              kUseLandmarks, context));
  }
  auto [embedding, map] = classical_scaling(distances.dense(), model.landmarks,
                                            options.n_components, options.solver, context);
  model.embedding = std::move(embedding);
  model.map = std::move(map);
  return model;
}

template <class T>
Matrix<T> transform(const ClassicalMdsModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  if (model.axes.size() > 0) return project_rows(x, model.mean, model.axes, context);
  require_consistent(model);
  const Index references = model.map.weights.cols();
  if (model.metric.kind == MetricKind::precomputed) {
    require_dense_distances(x);
    return transform_precomputed(model, x.dense(), context);
  }
  const Space<T> space(model.references, model.metric, context);
  const Points<T> points = space.prepare(x, context, "X");
  const auto fill = [&](Index i, Vector<double>& row) {
    for (Index j = 0; j < references; ++j) row(j) = space.distance(space.reduced(points, i, j));
  };
  return place<T>(model.map, x.rows(), 16 + stored_entries(x) / x.rows(), fill, context);
}

template <class T>
void detail::find_shortcuts(const ClassicalMdsModel<T>& model, Shortcuts& found) {
  if (model.axes.size() > 0) found.transform = linear_shortcut<T>(model.mean, model.axes);
}

template <class T>
Matrix<T> dissimilarities(const Samples<T>& x, const Metric& metric, const Context& context) {
  return pairwise_distances(x, metric, context);
}

void detail::describe(ClassicalMdsOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.metric, visit);
  visit("n_landmarks", options.n_landmarks);
  visit("seed", options.seed);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(ClassicalMdsModel<T>& model, Description& visit) {
  const bool has_axes = model.axes.size() > 0;
  const bool precomputed = model.metric.kind == MetricKind::precomputed;
  const Index n = model.embedding.rows(), m = landmarks_or(model.landmarks, n);
  const Index d = has_axes ? model.axes.cols() : precomputed ? n : model.references.cols();
  describe_scaling(model, m, visit, !has_axes);
  visit("landmarks", model.landmarks, Shape{}.below(n));
  describe(model.metric, visit);
  visit("references", model.references, Shape{m, d}.or_empty(precomputed || has_axes));
  visit("mean", model.mean, Shape{d}.or_empty(!has_axes));
  visit("axes", model.axes, Shape{model.embedding.cols(), d}.or_empty());
  return summary<T>("ClassicalMdsModel", "ClassicalMDS", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(ClassicalMdsModel);
LOWDIM_INSTANTIATE(classical_mds);
LOWDIM_INSTANTIATE_TRANSFORM(ClassicalMdsModel);
LOWDIM_INSTANTIATE_SHORTCUTS(ClassicalMdsModel);
LOWDIM_INSTANTIATE(dissimilarities);

}  // namespace lowdim
