#include "core/instantiate.hpp"
#include "core/threads/sums.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/passes.hpp"
#include "linalg/dense/product.hpp"
#include "neighbors/distance/space.hpp"
#include "scaling/classical_scaling.hpp"

// Landmark scaling that never holds the distances from the landmarks to all the points.
namespace lowdim::detail {
namespace {

template <Real T>
Bytes place_block(const BlockJob<T>& job) {
  constexpr Index kRun = 2048;
  Metric metric;
  Matrix<T> references;
  ScalingMap map;
  unpack(job.shared, metric.kind, metric.p, references, map.weights, map.offset);
  const Space<T> space(references, metric, job.context);
  Matrix<double> columns(map.weights.rows(), job.rows.rows());
  for_each_step({0, job.rows.rows(), 0}, kRun, [&](Index first, Index count) {
    const Points<T> points =
        space.prepare(job.rows.dense().slice(first, first + count), job.context, "X");
    const Matrix<double> squares = distance_matrix(space, points, kUseLandmarks, job.context)
                                       .template cast<double>()
                                       .cwiseAbs2();
    columns.middleCols(first, count) =
        (-0.5 * multiply<double>(map.weights, transposed(squares), job.context)).colwise() +
        map.offset;
  });
  return pack(columns);
}

}  // namespace

template <Real T>
ClassicalMdsModel<T> classical_mds_in_blocks(const BlocksOf<T>& x,
                                             const ClassicalMdsOptions& options,
                                             const Context& context) {
  ClassicalMdsModel<T> model;
  model.metric = canonical(options.metric);
  model.landmarks =
      plan_references(x.rows(), options.n_components, options.n_landmarks, options.seed, 0);
  if (model.landmarks.empty()) return classical_mds(x.gather(kUseLandmarks), options, context);
  x.check(model.metric);
  model.references = x.take(model.landmarks);
  const auto placement = [&](const ScalingMap& map) {
    return x.columns(
        "place",
        pack(model.metric.kind, model.metric.p, model.references.dense(), map.weights, map.offset),
        map.weights.rows());
  };
  auto [embedding, map] =
      landmark_scaling<T>(dissimilarities(model.references, model.metric, context), placement,
                          options.n_components, options.solver, context);
  model.embedding = std::move(embedding);
  model.map = std::move(map);
  return model;
}

std::vector<BlockPass> scaling_passes() {
  return {{"place", place_block<float>, place_block<double>}};
}

LOWDIM_INSTANTIATE(classical_mds_in_blocks);

}  // namespace lowdim::detail
