// Turns distances D into coordinates: the leading eigenvectors of -H D^2 H / 2, where H centres,
// each times the root of its eigenvalue.
//
// That matrix is never stored. Each product reads one triangle of D and squares the distances as it
// goes, so Isomap holds one n x n array and not two. With landmarks (de Silva and Tenenbaum, 2004),
// only those are scaled, and every point is placed by a linear map of its squared distances to
// them. New points are placed by the same kind of map.

#include "scaling/classical_scaling.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/positive.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim {
namespace detail {
namespace {

template <Real T>
Vector<double> squared_row(MatrixView<T> distances, Index i) {
  return distances.eigen().row(i).template cast<double>().cwiseAbs2();
}

// -H D^2 H / 2, which is never stored: D is squared and centred inside each product.
template <Real T>
EigenProblem gram_problem(MatrixView<T> distances, const Context& context) {
  require_squarable(distances.eigen().row(0).maxCoeff());
  const auto apply =
      [squares = symmetric_operator(distances, Entry::squared, context)](MatrixView<double> x) {
        Matrix<double> y = x.eigen().colwise() - Vector<double>(x.eigen().rowwise().mean());
        y = -0.5 * squares.apply(y);
        y.colwise() -= Vector<double>(y.rowwise().mean());
        return y;
      };
  // The least of a few row sums is about the norm before centring, whatever outliers there are.
  const Index n = distances.rows();
  double norm = INFINITY;
  for (const Index i : {Index{0}, n / 2, n - 1})
    norm = std::min(norm, squared_row(distances, i).sum() / 2);
  return {{n, n, apply}, OperatorKind::dense, norm};
}

// Calls use(i, row i of the same matrix), from several threads.
template <Real T, class Use>
void for_each_gram_row(MatrixView<T> distances, const Context& context, Use use) {
  require_squarable(distances.eigen().row(0).maxCoeff());
  const Loop loop{distances.rows(), chunk_for(distances.rows())};
  Eigen::ArrayXd means(loop.size);
  parallel_for(context, loop, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) means(i) = squared_row(distances, i).mean();
  });
  const double mean = means.mean();
  require_squarable(std::sqrt(mean));
  parallel_for(context, loop, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      use(i,
          Vector<double>(-0.5 * (squared_row(distances, i).array() - means - (means(i) - mean))));
    }
  });
}

// Coordinates with one column of the embedding in each row.
struct Solution {
  Matrix<double> columns;
  ScalingMap map;
  Index positive;
};

template <Real T>
Solution scale_exactly(MatrixView<T> distances, Index n_components, const EigenOptions& options,
                       const Context& context) {
  Spectrum top = largest_eigenpairs(gram_problem(distances, context), n_components,
                                    resolve_options<T>(options), context);
  // What rounding left of the constant vector would be multiplied by the mean squared distance.
  top.vectors.colwise() -= Vector<double>(top.vectors.rowwise().mean());
  const Index positive = count_positive<T>(top.values, kNotEuclidean, context);
  Vector<double> roots = Vector<double>::Zero(n_components), inverses = roots;
  roots.head(positive) = top.values.head(positive).cwiseSqrt();
  inverses.head(positive) = roots.head(positive).cwiseInverse();
  Solution solution{roots.asDiagonal() * top.vectors,
                    {top.values, inverses.asDiagonal() * top.vectors, {}},
                    positive};
  // The offset is whatever returns a fitted point to its place, which saves a pass for the column
  // means of D^2. The most central point has the smallest squares, and so the least rounding.
  Index central = 0;
  solution.columns.colwise().squaredNorm().minCoeff(&central);
  solution.map.offset =
      solution.columns.col(central) + solution.map.weights * squared_row(distances, central) / 2;
  return solution;
}

template <Real T>
Matrix<double> place_by_columns(MatrixView<T> distances, const ScalingMap& map,
                                const Context& context) {
  Matrix<double> columns = map.offset.replicate(1, distances.cols());
  parallel_for(context, {distances.cols(), 1024}, [&](Chunk points) {
    const Index count = points.end - points.begin;
    for (Index l = 0; l < distances.rows(); ++l) {
      const Eigen::RowVectorXd squares =
          distances.eigen().row(l).segment(points.begin, count).template cast<double>().cwiseAbs2();
      for (Index c = 0; c < columns.rows(); ++c) {
        columns.row(c).segment(points.begin, count) -= map.weights(c, l) / 2 * squares;
      }
    }
  });
  return columns;
}

// Centres all the points, and rotates them onto their principal axes.
void rotate_to_principal_axes(Solution& solution, const Context& context) {
  auto& [columns, map, positive] = solution;
  if (positive == 0) return;
  const Vector<double> centre = columns.rowwise().mean();
  columns.colwise() -= centre;
  map.offset -= centre;
  const Matrix<double> kept = finite_coordinates<double>(columns.topRows(positive));
  const Matrix<double> rotation =
      dense_eigenpairs(multiply<double>(kept, transposed(kept), context), positive, context)
          .vectors;
  columns.topRows(positive) = multiply<double>(rotation, kept, context);
  map.weights.topRows(positive) =
      multiply<double>(rotation, MatrixView<double>(map.weights).slice(0, positive), context);
  map.offset.head(positive) = rotation * map.offset.head(positive);
}

template <Real T>
Scaling<T> with_conventional_signs(Solution solution) {
  const Vector<double> signs = conventional_signs<T>(solution.columns);
  solution.map.weights = signs.asDiagonal() * solution.map.weights;
  solution.map.offset = signs.asDiagonal() * solution.map.offset;
  return {finite_coordinates<T>((signs.asDiagonal() * solution.columns).transpose()),
          std::move(solution.map)};
}

}  // namespace

std::vector<Index> plan_references(Index n, Index n_components, std::optional<Index> n_landmarks,
                                   std::uint64_t seed, Index bytes) {
  require_components(n_components, n, 0);
  if (n_landmarks && *n_landmarks <= n_components) {
    fail("n_landmarks must exceed n_components = ", n_components, ", but is ", *n_landmarks, ".");
  }
  const Index count = std::min(n, n_landmarks.value_or(n));
  require_memory(static_cast<double>(count * bytes) * static_cast<double>(n),
                 message("The ", count, " x ", n, " matrix of distances"), kUseLandmarks);
  return count < n ? Random(seed).subset(n, count) : std::vector<Index>();
}

template <Real T>
Matrix<T> among_landmarks(MatrixView<T> distances, std::span<const Index> landmarks) {
  return distances.eigen()(Eigen::indexing::all, landmarks);
}

template <Real T>
Scaling<T> classical_scaling(MatrixView<T> distances, std::span<const Index> landmarks,
                             Index n_components, const EigenOptions& options,
                             const Context& context) {
  if (landmarks.empty()) {
    return with_conventional_signs<T>(scale_exactly(distances, n_components, options, context));
  }
  const auto placement = [&](const ScalingMap& map) {
    return place_by_columns(distances, map, context);
  };
  return landmark_scaling<T>(among_landmarks(distances, landmarks), placement, n_components,
                             options, context);
}

template <Real T>
Scaling<T> landmark_scaling(MatrixView<T> among, const Placement& placement, Index n_components,
                            const EigenOptions& options, const Context& context) {
  Solution solution = scale_exactly(among, n_components, options, context);
  solution.columns = placement(solution.map);
  rotate_to_principal_axes(solution, context);
  return with_conventional_signs<T>(std::move(solution));
}

template <Real T>
Matrix<T> place(const ScalingMap& map, Index count, Index cost,
                const std::function<void(Index, Vector<double>&)>& fill, const Context& context) {
  const Index dims = map.weights.rows(), references = map.weights.cols();
  if (map.offset.size() != dims) fail("The model's offset does not match its weights.");
  Matrix<double> coordinates(count, dims);
  parallel_for(context, {count, chunk_for(references * (cost + dims)), "transform"},
               [&](Chunk points) {
                 Vector<double> row(references);
                 for (Index i = points.begin; i < points.end; ++i) {
                   fill(i, row);
                   row = row.cwiseAbs2();
                   for (Index c = 0; c < dims; ++c)
                     coordinates(i, c) = map.offset(c) - map.weights.row(c).dot(row) / 2;
                 }
               });
  return finite_coordinates<T>(coordinates);
}

template <Real T>
double gram_norm(MatrixView<T> distances, const Context& context) {
  Vector<double> norms(distances.rows());
  for_each_gram_row(distances, context,
                    [&](Index i, const Vector<double>& row) { norms(i) = row.stableNorm(); });
  return norms.stableNorm();
}

// The shift makes the tolerance relative to the norm, though the eigenvalue may be near zero.
template <Real T>
Spectrum lowest_gram_eigenpair(MatrixView<T> distances, double norm, const EigenOptions& options,
                               const Context& context) {
  EigenProblem problem = gram_problem(distances, context);
  problem.op.apply = [gram = problem.op.apply, norm](MatrixView<double> x) -> Matrix<double> {
    return 2 * norm * x.eigen() - gram(x);
  };
  // The constant vector's zero would lie close to the wanted value.
  problem.excluded.setConstant(1, distances.rows(), 1 / std::sqrt(distances.rows()));
  Spectrum lowest = largest_eigenpairs(problem, 1, resolve_options<T>(options), context);
  lowest.values(0) = 2 * norm - lowest.values(0);
  return lowest;
}

LOWDIM_INSTANTIATE(lowest_gram_eigenpair);
LOWDIM_INSTANTIATE(landmark_scaling);
LOWDIM_INSTANTIATE(among_landmarks);
LOWDIM_INSTANTIATE(classical_scaling);
LOWDIM_INSTANTIATE(gram_norm);
#define INSTANTIATE(T)                                         \
  template Matrix<T> place<T>(const ScalingMap&, Index, Index, \
                              const std::function<void(Index, Vector<double>&)>&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace detail

template <class T>
Matrix<double> scaling_kernel(MatrixView<T> distances, const Context& context) {
  using namespace detail;
  require_distance_matrix("distances", distances, context);
  const Index n = distances.rows();
  Matrix<double> dense = allocate_matrix<double>(n, n, "The kernel", kUseLandmarks);
  for_each_gram_row(distances, context,
                    [&](Index i, const Vector<double>& row) { dense.row(i) = row; });
  return dense;
}

template <class T>
Vector<double> negative_eigenvalues(MatrixView<T> distances, const Context& context) {
  using namespace detail;
  const Vector<double> values =
      dense_eigenvalues(scaling_kernel(distances, context), context).reverse();
  return values.head((values.array() < -kNegligible<T> * values.maxCoeff()).count());
}

template Matrix<double> scaling_kernel(MatrixView<float>, const Context&);
template Matrix<double> scaling_kernel(MatrixView<double>, const Context&);
template Vector<double> negative_eigenvalues(MatrixView<float>, const Context&);
template Vector<double> negative_eigenvalues(MatrixView<double>, const Context&);

}  // namespace lowdim
