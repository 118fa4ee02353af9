#include "scaling/in_blocks.hpp"

#include "core/instantiate.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/product.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
Parcel place_block(const BlockJob<T>& job) {
  constexpr Index kRun = 2048;
  Metric metric;
  Matrix<T> references;
  ScalingMap map;
  unpack(job.shared, metric, references, map.weights, map.offset);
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
ClassicalMdsModel<T> classical_mds_in_blocks(const Blocks<T>& x, const ClassicalMdsOptions& options,
                                             const Context& context) {
  ClassicalMdsModel<T> model;
  model.metric = canonical(options.metric);
  model.landmarks =
      plan_references(x.rows(), options.n_components, options.n_landmarks, options.seed, 0);
  if (model.landmarks.empty()) return classical_mds(x.gather(kUseLandmarks), options, context);
  x.each("check", pack(model.metric));
  model.references = x.take(model.landmarks);
  const auto placement = [&](const ScalingMap& map) {
    return x.columns("place",
                     pack(model.metric, copy_of(model.references), map.weights, map.offset),
                     map.weights.rows());
  };
  auto [embedding, map] =
      landmark_scaling<T>(dissimilarities(model.references, model.metric, context), placement,
                          options.n_components, options.solver, context);
  model.embedding = std::move(embedding);
  model.map = std::move(map);
  return model;
}

template <Real T>
std::vector<BlockPass<T>> scaling_passes() {
  return {{"place", place_block<T>}};
}

#define INSTANTIATE(T)                                               \
  template ClassicalMdsModel<T> classical_mds_in_blocks(             \
      const Blocks<T>&, const ClassicalMdsOptions&, const Context&); \
  template std::vector<BlockPass<T>> scaling_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
