// Locality preserving projections (He and Niyogi, 2003): the linear map that comes nearest to
// Laplacian eigenmaps, from X'L X w = lambda X'D X w.
//
// X'D X is singular if columns are dependent or outnumber the rows, so the problem is solved within
// the span of the centred rows. L X is summed from the differences between neighbours, since D X -
// W X would cancel.

#include "lowdim/manifold/lpp.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "graph/spectral/affinities.hpp"
#include "kernels/whitening.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/operators/operators.hpp"
#include "neighbors/distance/space.hpp"
#include "statistics/packed_axes.hpp"
#include "statistics/projection.hpp"

namespace lowdim {
namespace {

using namespace detail;

// X' D X on top of X' L X, for centred and scaled columns.
template <Real X, Real T>
Matrix<double> graph_scatters(MatrixView<X> x, const Vector<double>& mean,
                              const Vector<double>& scales, const Samples<T>& affinities,
                              const Vector<double>& degrees, const Context& context) {
  // Few parts, since each holds two square matrices.
  constexpr Index kParts = 4, kStep = 256;
  const Index n = x.rows(), width = x.cols();
  require_memory(8 * (2 * kParts + 4) * std::pow(width, 2), "The pair of scatter matrices",
                 "Reduce the number of columns first.");
  const Loop loop{n, round_up(ceil_div(n, kParts), kStep), "scatter"};
  return sum_over_parts(loop, 2 * width, width, context, [&](Chunk chunk, Matrix<double>& sums) {
    for_each_step(chunk, kStep, [&](Index first, Index count) {
      Matrix<double> centred(count, width), weighted(count, width);
      Matrix<double> pulled = Matrix<double>::Zero(count, width);
      for (Index r = 0; r < count; ++r) {
        const X* row = x.row(first + r);
        double* pull = &pulled(r, 0);
        for_each_entry(affinities, first + r, [&](Index j, double weight) {
          const X* other = x.row(j);
          for (Index c = 0; c < width; ++c) pull[c] += weight * (double{row[c]} - other[c]);
        });
        for (Index c = 0; c < width; ++c) {
          centred(r, c) = (row[c] - mean(c)) * scales(c);
          weighted(r, c) = degrees(first + r) * centred(r, c);
          pull[c] *= scales(c);
        }
      }
      multiply_into<double>(transposed(centred), weighted, sums.data(), width, Update::add);
      multiply_into<double>(transposed(centred), pulled, &sums(width, 0), width, Update::add);
      check_cancelled(context);
    });
  });
}

// Up to `count` lowest solutions within the span of the centred rows.
template <Real X, Real T>
Spectrum lowest_projections(MatrixView<X> x, const Vector<double>& mean,
                            const Samples<T>& affinities, const Vector<double>& degrees,
                            Index count, EigenMethod method, const Context& context) {
  // The result does not depend on the units of the columns, so each gets the same spread.
  Vector<double> scales = Vector<double>::Zero(x.cols());
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index c = 0; c < x.cols(); ++c)
      scales(c) = std::max(scales(c), std::abs(x(i, c) - mean(c)));
  }
  for (double& scale : scales) scale = scale > 1e-300 ? 1 / scale : 0;
  const Matrix<double> scatters = graph_scatters(x, mean, scales, affinities, degrees, context);
  const MatrixView<double> local = MatrixView<double>(scatters).slice(x.cols(), 2 * x.cols());
  const Spectrum spread = dense_eigenpairs(scatters.topRows(x.cols()), x.cols(), context);
  // Whitening a direction with less variance would magnify the rounding by more than 1e10.
  const Index rank = (spread.values.array() > 1e-10 * spread.values(0)).count();
  if (rank == 0) return {{}, Matrix<double>(0, x.cols())};
  const Matrix<double> whiten = whitening({spread.values.head(rank), spread.vectors.topRows(rank)});
  const Matrix<double> reduced =
      multiply<double>(multiply<double>(whiten, local, context), transposed(whiten), context);
  const Spectrum pairs = largest_eigenpairs((reduced + reduced.transpose()) / -2,
                                            std::min(count, rank), method, context);
  return {-pairs.values, multiply<double>(pairs.vectors, whiten, context) * scales.asDiagonal()};
}

// With more columns than rows, the same in the coordinates of the rows' own span.
template <Real T>
Spectrum lowest_wide_projections(MatrixView<T> x, const Vector<double>& mean,
                                 const Samples<T>& affinities, const Vector<double>& degrees,
                                 Index count, EigenMethod method, const Context& context) {
  Matrix<double> centred = to_dense(to_double<T>(x));
  centred.rowwise() -= mean.transpose();
  const ThinSvd svd = thin_svd(std::move(centred), context);
  // The root of the cut on the variances above.
  const Index rank = (svd.values.array() > 1e-5 * svd.values(0)).count();
  if (rank == 0) return {{}, Matrix<double>(0, x.cols())};
  const Matrix<double> coordinates = svd.left.topRows(rank).transpose();
  const Spectrum pairs = lowest_projections<double>(coordinates, Vector<double>::Zero(rank),
                                                    affinities, degrees, count, method, context);
  const Matrix<double> unscaled = pairs.vectors * svd.values.head(rank).cwiseInverse().asDiagonal();
  return {pairs.values,
          multiply<double>(unscaled, MatrixView<double>(svd.right).slice(0, rank), context)};
}

}  // namespace

template <class T>
LppModel<T> locality_preserving_projection(const Samples<T>& x, const LppOptions& options,
                                           const Context& context) {
  const Index n = x.rows(), dims = options.n_components;
  require_components(dims, n, 1);
  require_in_range("n_components", dims, 1, x.cols(), message("n_features = ", x.cols()));
  require_coordinates(x, options.metric, context);
  if (options.metric.kind == MetricKind::precomputed) {
    fail(
        "A linear map needs the rows themselves, so metric cannot be precomputed. "
        "SpectralEmbedding takes distances.");
  }
  const Affinity affinity{AffinityKind::neighbors, neighborhood_of(options), options.weights,
                          options.gamma};
  const Samples<T> affinities = build_affinities(borrow(x), affinity, context).matrix;
  const Samples<T> dense = dense_form(x);
  const MatrixView<T> rows = dense.dense();
  Vector<double> degrees = Vector<double>::Zero(n);
  for (Index i = 0; i < n; ++i) {
    for_each_entry(affinities, i, [&](Index, double weight) { degrees(i) += weight; });
  }

  LppModel<T> model{{},
                    Vector<double>::Zero(dims),
                    column_means(rows, context, degrees),
                    Matrix<double>::Zero(dims, x.cols())};
  const Spectrum pairs = x.cols() < n
                             ? lowest_projections(rows, model.mean, affinities, degrees, dims,
                                                  options.eigen_solver, context)
                             : lowest_wide_projections(rows, model.mean, affinities, degrees, dims,
                                                       options.eigen_solver, context);
  const Index found = pairs.values.size();
  if (found < dims) {
    warn(context, WarningKind::non_positive_eigenvalue, "The centred rows span only ", found,
         " dimensions, so the other columns of the embedding are zero. Lower n_components.");
  }
  model.eigenvalues.head(found) = pairs.values.cwiseMax(0);
  model.components.topRows(found) = pairs.vectors;
  const Matrix<double> columns = dense_operator(rows, model.mean, context).apply(model.components);
  const Vector<double> signs = conventional_signs<T>(columns);
  model.components = signs.asDiagonal() * model.components;
  model.embedding = finite_coordinates<T>((signs.asDiagonal() * columns).transpose());
  return model;
}

template <class T>
Matrix<T> transform(const LppModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return project_rows(x, model.mean, model.components, context);
}

template <class T>
void detail::find_shortcuts(const LppModel<T>& model, Shortcuts& found) {
  found.transform = linear_shortcut<T>(model.mean, model.components);
}

void detail::describe(LppOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe_neighborhood(options, visit);
  describe_edge_weights(options, visit);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(LppModel<T>& model, Description& visit) {
  const Index k = model.components.rows(), d = model.components.cols();
  visit.report("embedding", model.embedding, {kAnySize, k});
  visit.report("eigenvalues", model.eigenvalues, {k});
  visit("mean", model.mean, {d});
  visit("components", model.components);
  return summary<T>("LppModel", "LocalityPreservingProjection", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(LppModel);
LOWDIM_INSTANTIATE(locality_preserving_projection);
LOWDIM_INSTANTIATE_TRANSFORM(LppModel);
LOWDIM_INSTANTIATE_SHORTCUTS(LppModel);

}  // namespace lowdim
