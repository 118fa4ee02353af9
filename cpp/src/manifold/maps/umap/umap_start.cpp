#include "manifold/maps/umap/umap_start.hpp"

#include "core/instantiate.hpp"
#include "manifold/maps/coarse_graph.hpp"
#include "manifold/maps/map_start.hpp"

namespace lowdim::detail {
namespace {

// Equal places would stay equal.
Matrix<double> jittered(const Matrix<double>& places, Random& random) {
  // The size is that of umap-learn's noise.
  return places + 1e-4 * random.coarse_matrix(places.rows(), places.cols());
}

// Each axis from 0 to 10, as in umap-learn.
Matrix<double> scaled_to_box(Matrix<double> places, Random& random) {
  for (auto axis : places.colwise()) {
    axis.array() -= axis.minCoeff();
    if (const double length = axis.maxCoeff(); length > 0) axis = axis / length * 10;
  }
  return jittered(places, random);
}

// A descent improves a map only locally, so a large one would keep the tears and folds of its
// start. The map of a coarser graph has the same shape, and is cheap enough to be given more
// epochs.
Matrix<double> multilevel_start(const Links& links, const std::function<Matrix<double>()>& rough,
                                Index columns, EigenMethod method, UmapForces forces,
                                Random& random, const Context& context) {
  // Up to this size an eigenmap takes milliseconds, and a descent can undo its faults.
  constexpr Index kMostForEigenmap = 3000;
  const CoarseGraph coarse =
      links.rows() > kMostForEigenmap ? coarsen(links, context) : CoarseGraph();
  // A graph of very many small connected components has no coarser form.
  if (coarse.groups.empty() || 2 * coarse.links.rows() > links.rows()) {
    return scaled_to_box(spectral_start(links, rough, columns, method, context), random);
  }
  // Half as many again at each level is a rule of thumb; 500 is what a small map gets.
  forces.epochs = std::min<Index>(500, forces.epochs + forces.epochs / 2);
  const Matrix<double> start = multilevel_start(
      coarse.links, [&] { return coarse.means(rough()); }, columns, method, forces, random,
      context);
  const Matrix<double> places =
      descend_umap(coarse.links, start, forces, UmapSchedule::plain, context);
  return jittered(coarse.refined(places, links, context), random);
}

}  // namespace

template <Real T>
Matrix<double> umap_start(const Samples<T>& x, const Links& links, const UmapOptions& options,
                          const UmapForces& forces, const Context& context) {
  Random random(options.seed);
  const Index columns = options.n_components;
  const auto rough = [&] {
    return rough_start(x, options.metric, options.start, columns, options.eigen_solver, random,
                       context);
  };
  if (options.initial.rows() > 0) return scaled_to_box(options.initial.eigen(), random);
  if (options.start == MapStart::automatic)
    return multilevel_start(links, rough, columns, options.eigen_solver, forces, random, context);
  return scaled_to_box(starts_spectral(options.start, options.metric)
                           ? spectral_start(links, rough, columns, options.eigen_solver, context)
                           : rough(),
                       random);
}

LOWDIM_INSTANTIATE(umap_start);

}  // namespace lowdim::detail
