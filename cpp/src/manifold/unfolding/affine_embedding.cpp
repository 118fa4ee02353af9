// Embedding by affine transformations (Khajehpour Tadavani and Ghodsi, 2010): an unfolding whose
// coordinates are a linear map of kernel features, so that it extends to new rows.
//
// The features confine the coordinates to their span, which the semidefinite solver takes as a
// basis. A Gaussian or Laplacian kernel spans everything, so there the program is solved without
// it, and the map is fitted afterwards by ridge regression.

#include "lowdim/manifold/affine_embedding.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "graph/description_parts.hpp"
#include "graph/edges.hpp"
#include "graph/neighborhood.hpp"
#include "kernels/description_parts.hpp"
#include "kernels/kernel_rows.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/positive.hpp"
#include "manifold/unfolding/unfolding.hpp"
#include "neighbors/distance/dissimilarities.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The features of such a kernel can place distinct rows anywhere, so it drops out of the program.
bool is_universal(KernelKind kind) {
  return kind == KernelKind::gaussian || kind == KernelKind::laplacian;
}

Kernel kernel_for_edges(Kernel kernel, const Unfolding& unfolding, Index columns) {
  std::vector<double> lengths = unfolding.graph.values;
  if (!kernel.gamma && is_universal(kernel.kind) && !lengths.empty()) {
    std::ranges::sort(lengths);
    const double width = 3 * unfolding.unit * lengths[lengths.size() / 2];
    kernel.gamma = kernel.kind == KernelKind::gaussian ? 0.5 / (width * width) : 1 / width;
  }
  return resolve_kernel(kernel, columns);
}

// Makes the objective the sum of relative squared distances over the pairs that are no edges, if
// there are any.
bool weigh_distant_pairs(Unfolding& unfolding, const Samples<double>& x, const Context& context) {
  const Dissimilarities<double> distance(x, {}, Missing::refused, context);
  const Index n = unfolding.program.points;
  std::vector<double> copies(n);
  for (const Index point : unfolding.point_of_row) ++copies[point];
  Matrix<double> laplacian = allocate_matrix<double>(n, n, "Weighting all pairs of rows");
  parallel_for(context, {n, chunk_for(n * distance.cost()), "distances"}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      laplacian(i, i) = 0;
      for (Index j = 0; j < i; ++j) {
        const double length = distance(unfolding.row_of_point[i], unfolding.row_of_point[j]);
        laplacian(i, j) =
            -copies[i] * copies[j] * Unfolding::relative(std::pow(length / unfolding.unit, 2));
      }
    }
  });
  for (const auto [from, to] : unfolding.program.links) laplacian(to, from) = 0;
  mirror_lower_triangle(laplacian, context);
  laplacian.diagonal() = Vector<double>(-laplacian.rowwise().sum());
  if (laplacian.trace() == 0) return false;
  unfolding.program.spread = [matrix = std::move(laplacian),
                              &context](const Matrix<double>& points) {
    Matrix<double> image(points.rows(), points.cols());
    parallel_for(context, {points.rows(), round_up(chunk_for(points.size() / 4), 24)},
                 [&](Chunk rows) {
                   multiply_thin<double>(MatrixView<double>(matrix).slice(rows.begin, rows.end),
                                         points, &image(rows.begin, 0), image.cols());
                 });
    return image;
  };
  return true;
}

// The centred features of the points as left' diag(values) right, without what is only rounding.
ThinSvd feature_axes(Matrix<double> features, double negligible, const Context& context) {
  // A few roundings of the features, as they are before centring.
  const double noise = 1e-15 * features.norm();
  features.rowwise() -= Matrix<double>(features.colwise().mean()).row(0);
  const bool tall = features.rows() > features.cols();
  if (tall) features.transposeInPlace();
  ThinSvd svd = thin_svd(std::move(features), context);
  if (tall) svd.left.swap(svd.right);
  const Index rank = (svd.values.array() > std::max(noise, negligible * svd.values(0))).count();
  return {svd.left.topRows(rank), svd.values.head(rank), svd.right.topRows(rank)};
}

Matrix<double> map_features(const KernelReferences<double>& references, const Vector<double>& mean,
                            const Matrix<double>& weights, const Samples<double>& x,
                            const Context& context) {
  Matrix<double> places(x.rows(), weights.rows());
  const auto place_block = [&](Index first, MatrixView<double> features) {
    for (Index i = 0; i < features.rows(); ++i) {
      for (Index c = 0; c < weights.rows(); ++c) {
        places(first + i, c) = weights.row(c).dot(features.eigen().row(i) - mean.transpose());
      }
    }
  };
  if (references.kernel.kind == KernelKind::linear) {
    parallel_for(context, {x.rows(), chunk_for(weights.size())}, [&](Chunk rows) {
      place_block(rows.begin, dense_form(slice_rows(x, rows.begin, rows.end)).dense());
    });
  } else {
    KernelRows<double>(references, Origin::zero, context).for_each_block(x, place_block);
  }
  return places;
}

}  // namespace

template <class T>
AffineEmbeddingModel<T> affine_transformation_embedding(const Samples<T>& x,
                                                        const AffineEmbeddingOptions& options,
                                                        const Context& context) {
  const Index n = x.rows();
  const KernelKind kind = options.kernel.kind;
  require_unfolding_options(options.n_components, n, options.solver);
  require_stiffness(options.stiffness);
  require_not_negative("alpha", options.alpha);
  if (kind == KernelKind::precomputed)
    fail(
        "kernel cannot be precomputed, as the neighbours are found among the rows of X. Pass the "
        "rows, and name a kernel.");
  require_memory((kind == KernelKind::linear ? 8 : 24) * std::pow(n, 2),
                 "Weighting all pairs of rows", "Use fewer rows, or MaximumVarianceUnfolding.");
  require_valid("X", x, Entries::finite, context);
  const Samples<double> rows = to_double(x);
  const Neighborhood neighborhood{.n_neighbors = unfolding_neighbors(options.n_neighbors, n),
                                  .disconnected = options.disconnected};
  const Csr<double> graph =
      connected_graph(index_samples(rows, neighborhood, context), neighborhood, context);
  Unfolding unfolding(symmetrize<double>(graph, Symmetry::either, context), options.edges,
                      options.stiffness);

  AffineEmbeddingModel<T> model;
  const Kernel kernel = kernel_for_edges(options.kernel, unfolding, x.cols());
  model.references = kind == KernelKind::linear ? KernelReferences<double>{kernel, {}, {}, x.cols()}
                                                : kernel_references(rows, kernel, {});
  Matrix<double> features = kind == KernelKind::linear
                                ? to_dense(rows)
                                : KernelRows<double>(model.references, Origin::zero, context)
                                      .symmetric("Use fewer rows.");
  model.mean = features.colwise().mean();
  ThinSvd axes;
  if (!is_universal(kind)) {
    axes = feature_axes(features(unfolding.row_of_point, Eigen::indexing::all), kNegligible<T>,
                        context);
    if (axes.values.size() < unfolding.program.points - 1) {
      if (axes.values.size() == 0)
        fail("The kernel gives all rows the same features. Raise gamma, or choose another kernel.");
      unfolding.program.basis = axes.left.transpose();
    }
  }
  const bool has_distant_pairs = weigh_distant_pairs(unfolding, rows, context);
  auto [places, eigenvalues, report] = unfolding.solve<T>(
      options.n_components, options.solver,
      R"(The kernel has too few features; choose another, or set edges to "elastic".)", context);
  if (!has_distant_pairs) report.objective = 0;

  if (is_universal(kind)) {
    features.diagonal().array() += options.alpha;
    if (!solve_positive(features, places, context))
      fail("The kernel matrix is singular. Raise alpha.");
    model.weights = places.transpose();
  } else {
    const Matrix<double> points = places(unfolding.row_of_point, Eigen::indexing::all);
    const Matrix<double> parts =
        axes.values.cwiseInverse().asDiagonal() * multiply<double>(axes.left, points, context);
    model.weights = Matrix<double>::Zero(points.cols(), features.cols());
    if (parts.size() > 0) model.weights = multiply<double>(transposed(parts), axes.right, context);
  }
  places = map_features(model.references, model.mean, model.weights, rows, context);
  const Vector<double> signs = conventional_signs<T>(places.transpose());
  model.weights = signs.asDiagonal() * model.weights;
  model.embedding = finite_coordinates<T>(places * signs.asDiagonal());
  model.eigenvalues = std::move(eigenvalues);
  model.report = report;
  return model;
}

template <class T>
Matrix<T> transform(const AffineEmbeddingModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  const KernelReferences<double>& references = model.references;
  require_consistent(model);
  require_valid("X", x, Entries::finite, context);
  require_columns("X", x.cols(), references.columns, "feature");
  return finite_coordinates<T>(
      map_features(references, model.mean, model.weights, to_double(x), context));
}

void detail::describe(AffineEmbeddingOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("n_neighbors", options.n_neighbors);
  describe(options.kernel, visit);
  visit("alpha", options.alpha);
  visit("edges", options.edges, kEdgeRuleWords);
  visit("stiffness", options.stiffness);
  visit("disconnected", options.disconnected, kDisconnectedWords);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(AffineEmbeddingModel<T>& model, Description& visit) {
  const KernelKind kind = model.references.kernel.kind;
  const bool linear = kind == KernelKind::linear;
  const Index features = linear ? model.references.columns : model.references.rows.rows();
  visit.report("embedding", model.embedding, {linear ? kAnySize : features, model.weights.rows()});
  visit.report("eigenvalues", model.eigenvalues);
  describe(model.report, visit);
  describe_references(model.references, features, features, visit, !linear);
  visit("mean", model.mean, {features});
  visit("weights", model.weights, {kAnySize, features});
  visit.require(kind != KernelKind::precomputed && features > 0, "kernel");
  return summary<T>("AffineEmbeddingModel", "AffineTransformationEmbedding",
                    model.references.columns);
}

LOWDIM_INSTANTIATE_DESCRIPTION(AffineEmbeddingModel);
LOWDIM_INSTANTIATE(affine_transformation_embedding);
LOWDIM_INSTANTIATE_TRANSFORM(AffineEmbeddingModel);

}  // namespace lowdim
