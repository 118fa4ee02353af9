// An embedding that keeps local distances, made by flattening patches and joining them rigidly.
//
// The rows are cut into clusters, which grow by their neighbours until they overlap. Each is
// flattened by PCA, and aligning their tangent spaces gives a start. The fit then alternates
// between the best rotation of each patch and the best points for those rotations. It solves for
// all the points at once, because averaging each point's copies would spread a correction by only
// one patch in each round.

#include "lowdim/manifold/patch_alignment.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "manifold/patches/patch_blocks.hpp"
#include "manifold/patches/rigid_fit.hpp"
#include "neighbors/distance/space.hpp"
#include "neighbors/tied_neighbors.hpp"
#include "neighbors/tree/partition.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Renumbers the labels so that no cluster is empty.
template <Real T>
Patches grow_clusters(std::vector<Index>& labels, const Csr<T>& graph) {
  const Index n = graph.rows;
  std::vector<std::vector<Index>> clusters(std::ranges::max(labels) + 1);
  for (Index i = 0; i < n; ++i) clusters[labels[i]].push_back(i);
  std::erase_if(clusters, [](const auto& cluster) { return cluster.empty(); });
  Patches patches{n};
  std::vector<Index> last_patch(n, -1);
  for (Index patch = 0; patch < std::ssize(clusters); ++patch) {
    const auto add = [&](Index point, T = 0) {
      if (std::exchange(last_patch[point], patch) != patch) patches.members.push_back(point);
    };
    for (const Index i : clusters[patch]) {
      labels[i] = patch;
      add(i);
      for_each_entry<T>(graph, i, add);
    }
    patches.offsets.push_back(std::ssize(patches.members));
  }
  return patches;
}

// On a grid many rows are equally near to two centres. The centres are therefore looked for a
// little way off, by more than rounding and in directions that do not depend on the units.
template <Real T>
std::vector<Index> patch_clusters(MatrixView<T> x, Index count, const Context& context) {
  const Matrix<double> directions = Random(0).coarse_matrix(count, x.cols());
  const auto assign = [&](MatrixView<T> centres) {
    const Matrix<double> exact = centres.eigen().template cast<double>();
    std::vector<double> gaps(count);  // Centres with close numbers lie close together.
    for (Index c = 1; c < count; ++c) gaps[c] = (exact.row(c) - exact.row(c - 1)).stableNorm();
    std::ranges::nth_element(gaps, gaps.begin() + count / 2);
    const double step = 10 * kTiedShare<T> * gaps[count / 2];
    const Matrix<T> moved = (exact + step * directions).template cast<T>();
    const Matrix<Index> nearest = knn<T>(moved, x, 1, {}, context).indices;
    return std::vector<Index>(nearest.data(), nearest.data() + x.rows());
  };
  return kmeans_partition<T>(x, count, 10, context, assign).labels;
}

struct Flattening {
  Matrix<double> flat;  // A row for each member of each patch.
  Matrix<double> centres;
  Matrix<double> axes;
  Csr<double> alignment;
  std::vector<double> thickness;  // The squares that a patch loses, over those that it keeps.
};

template <Real T>
Flattening flatten(const Samples<T>& x, const Patches& patches, Index dims,
                   const Context& context) {
  const Index count = std::ssize(patches.offsets) - 1, width = x.cols();
  Flattening result{Matrix<double>::Zero(std::ssize(patches.members), dims),
                    Matrix<double>(count, width),
                    Matrix<double>::Zero(count * dims, width),
                    {},
                    std::vector<double>(count)};
  const auto fill = [&](Chunk chunk, double* block) {
    BlockMaker maker;
    Patch& patch = maker.patch;
    for (Index p = chunk.begin; p < chunk.end; ++p) {
      const std::span<const Index> members = members_of(patches, p);
      patch.load(x, members, x, members[0], /*precomputed=*/false);
      patch.centre();
      for (Index j = 0; j < width; ++j) {
        result.centres(p, j) = x.dense()(members[0], j) - patch.unit() * patch.offsets()(0, j);
      }
      const auto& [values, scores] = patch.principal(dims);
      multiply_into<double>(scores, patch.offsets(), &result.axes(p * dims, 0), width);
      for (Index c = 0; c < values.size(); ++c) {
        const double length = std::sqrt(values(c));
        result.axes.row(p * dims + c) /= length;
        result.flat.col(c).segment(patches.offsets[p], patch.size()) =
            patch.unit() * length * scores.row(c);
      }
      if (values.size() > 0) result.thickness[p] = patch.offsets().squaredNorm() / values.sum() - 1;
      maker.complement(scores, block);
      block += patch.size() * patch.size();
    }
  };
  const Index size = std::ssize(patches.members) / count;
  result.alignment = assemble(patches, size * size * (8 + width), fill, context);
  return result;
}

// Returns the matching error after each round.
std::vector<double> refine(RigidFit& fit, double size, const PatchAlignmentOptions& options,
                           const Context& context) {
  std::vector<double> errors;
  for (double error = fit.fit_motions(); std::ssize(errors) < options.max_iter;) {
    fit.fit_points();
    const double previous = std::exchange(error, fit.fit_motions());
    errors.push_back(error);
    // The second test is for flat data, whose error falls to the rounding.
    if (previous - error <= options.tol * previous || error <= 1e-20 * size) return errors;
  }
  warn(context, WarningKind::not_converged,
       "The matching error was still falling after max_iter = ", options.max_iter,
       " rounds. Increase max_iter or tol.");
  return errors;
}

template <Real T>
void rotate_to_principal_axes(Matrix<double>& points, const Context& context) {
  points.rowwise() -= Eigen::RowVectorXd(points.colwise().mean());
  const Spectrum axes = dense_eigenpairs(multiply<double>(transposed(points), points, context),
                                         points.cols(), context);
  const Matrix<double> columns = multiply<double>(axes.vectors, transposed(points), context);
  points = (conventional_signs<T>(columns).asDiagonal() * columns).transpose();
}

template <Real T>
struct JoinedPatches {
  PatchAlignmentModel<T> model;
  double misfit;     // The matching error over the patches' own squares.
  double thickness;  // That of the median patch.
  std::vector<Warning> warnings;
};

template <Real T>
JoinedPatches<T> join_patches(const Samples<T>& x, const PatchAlignmentOptions& options,
                              const Context& caller) {
  const Index n = x.rows(), dims = options.n_components;
  // Twenty rows in a cluster, and ten steps of k-means below, are rules of thumb.
  const Index clusters = options.n_clusters.value_or(std::max<Index>(1, n / 20));
  std::vector<Warning> warnings;
  Context context = caller;
  context.on_warning = [&](const Warning& warning) { warnings.push_back(warning); };
  PatchAlignmentModel<T> model;
  const Neighborhood neighborhood = neighborhood_of(options, n);
  model.index = index_samples(x, neighborhood, context);
  const Csr<T> graph = connected_graph(model.index, neighborhood, context);
  const Samples<T> rows = dense_form(x);
  model.labels = patch_clusters(rows.dense(), clusters, context);
  const Patches patches = grow_clusters(model.labels, graph);
  auto [flat, centres, axes, alignment, thickness] = flatten(rows, patches, dims, context);
  // The fit takes fourth powers of lengths.
  const double unit = std::max(flat.cwiseAbs().maxCoeff(), 1e-300);
  flat /= unit;

  const Spectrum start =
      aligned_columns(alignment, dims, resolve_options<T>({options.eigen_solver}),
                      "Increase n_neighbors, or lower n_clusters.", context);
  RigidFit fit(patches, flat, start.vectors.transpose(), context);
  fit.restore_scale();
  const std::vector<double> errors = refine(fit, flat.squaredNorm(), options, context);
  rotate_to_principal_axes<T>(fit.points(), context);
  fit.fit_motions();

  model.embedding = finite_coordinates<T>(unit * fit.points());
  model.centres = std::move(centres);
  model.shifts = unit * fit.shifts();
  model.axes.resize(axes.rows(), axes.cols());
  for (Index p = 0; p < model.centres.rows(); ++p) {
    multiply_into<double>(transposed(fit.rotation(p)),
                          MatrixView<double>(axes).slice(p * dims, (p + 1) * dims),
                          &model.axes(p * dims, 0), axes.cols());
  }
  model.matching_errors = Vector<double>::Map(errors.data(), std::ssize(errors)) * unit * unit;
  const double misfit = errors.back() / std::max(flat.squaredNorm(), 1e-300);
  const auto median = thickness.begin() + std::ssize(thickness) / 2;
  std::ranges::nth_element(thickness, median);
  return {std::move(model), misfit, *median, std::move(warnings)};
}

// Rolls and S-curves that unfold have a misfit of 1e-4, or up to 4e-3 with heavy noise. A single
// fold gives 6e-3 to 5e-2.
constexpr double kFoldedMisfit = 5e-3;

// Thick patches tilt at random, so they mismatch without a fold: on tables of measurements, by less
// than the square of their thickness. Beyond 0.1, the picture was worse than PCA's in any case.
double misfit_from_thickness(double thickness) { return std::min(0.1, thickness * thickness); }

}  // namespace

template <class T>
PatchAlignmentModel<T> patch_alignment(const Samples<T>& x, const PatchAlignmentOptions& options,
                                       const Context& context) {
  const Index n = x.rows(), dims = options.n_components;
  require_components(dims, n, 1);
  require_in_range("n_components", dims, 1, x.cols(), message("n_features = ", x.cols()));
  require_in_range("n_clusters", options.n_clusters.value_or(1), 1, n, "n_samples");
  require_in_range("max_iter", options.max_iter, 1, PTRDIFF_MAX);
  require_not_negative("tol", options.tol);
  require_coordinates(x, options.metric, context);
  if (options.metric.kind == MetricKind::precomputed) {
    fail(
        "The clusters need the rows themselves, so metric cannot be precomputed. Isomap takes "
        "distances.");
  }
  JoinedPatches<T> joined = join_patches(x, options, context);
  // Smaller patches are less likely to reach across two layers, but stand less noise. The sizes to
  // try are rules of thumb.
  const bool free = !options.n_clusters && !options.n_neighbors && !options.radius && n >= 100;
  for (const Index size : {8, 6}) {
    if (!free || joined.misfit <= kFoldedMisfit || size < 3 * dims) break;
    PatchAlignmentOptions finer = options;
    finer.n_clusters = n / (size + 2);
    finer.n_neighbors = size;
    finer.disconnected = Disconnected::connect;
    try {
      JoinedPatches<T> other = join_patches(x, finer, context);
      if (other.misfit <= kFoldedMisfit && other.warnings.empty()) joined = std::move(other);
    } catch (const NotConverged&) {
      break;  // The first result stands.
    }
  }
  for (const Warning& warning : joined.warnings) warn(context, warning.kind, warning.message);
  if (joined.misfit > kFoldedMisfit + misfit_from_thickness(joined.thickness)) {
    warn(context, WarningKind::degenerate_result,
         "The patches do not fit together, so the embedding is probably folded. If some reach "
         "across two layers of the sheet, raise n_clusters and lower n_neighbors. If X is no flat "
         "sheet, raise n_components or use Isomap.");
  }
  return std::move(joined.model);
}

template <class T>
Matrix<T> transform(const PatchAlignmentModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  require_consistent(model);
  const Index dims = model.embedding.cols(), count = model.centres.rows(),
              width = model.centres.cols();
  require_indices("The model's labels", model.labels, count);
  const Neighbors<T> nearest = settled_nearest(Finder<T>::of(model.index), &x, 1, context);
  Matrix<double> places(x.rows(), dims);
  parallel_for(context, {x.rows(), chunk_for(width * (dims + 1))}, [&](Chunk rows) {
    Vector<double> offset(width);
    for (Index i = rows.begin; i < rows.end; ++i) {
      const Index neighbor = nearest.indices(i, 0), patch = model.labels[neighbor];
      offset = -model.centres.row(patch);
      for_each_entry(x, i, [&](Index j, double value) { offset(j) += value; });
      for (Index c = 0; c < dims; ++c) {
        places(i, c) = nearest.distances(i, 0) == 0
                           ? model.embedding(neighbor, c)
                           : model.shifts(patch, c) + model.axes.row(patch * dims + c).dot(offset);
      }
    }
  });
  return finite_coordinates<T>(places);
}

void detail::describe(PatchAlignmentOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("n_clusters", options.n_clusters);
  describe_neighborhood(options, visit);
  visit("max_iter", options.max_iter);
  visit("tol", options.tol);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(PatchAlignmentModel<T>& model, Description& visit) {
  const Index n = model.embedding.rows(), k = model.embedding.cols();
  const Index c = model.centres.rows(), d = model.centres.cols();
  visit("embedding", model.embedding);
  visit("labels", model.labels, Shape{n}.below(c));
  visit("centres", model.centres);
  visit("axes", model.axes, {c * k, d});
  visit("shifts", model.shifts, {c, k});
  visit.report("matching_errors", model.matching_errors);
  visit.require(describe_index(model.index, n, visit) == d, "index");
  return summary<T>("PatchAlignmentModel", "PatchAlignment", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(PatchAlignmentModel);
LOWDIM_INSTANTIATE(patch_alignment);
LOWDIM_INSTANTIATE_TRANSFORM(PatchAlignmentModel);

}  // namespace lowdim
