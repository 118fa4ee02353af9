#pragma once

#include "graph/fuzzy/links.hpp"

// The classic optimiser lets each edge fire at random, and moves its ends at once. Here a point
// sums the expected pull of all its edges and the push of a sample of points, all from the places
// of the last epoch, and steps by Adam. So no thread waits for another, and the bits do not depend
// on them.
namespace lowdim::detail {

struct UmapForces {
  double a;
  double b;
  double repulsion;  // The pushes on a point weigh this many times as much as its edges.
  double learning_rate;
  Index epochs;
  std::uint64_t seed;
};

enum class UmapSchedule : std::uint8_t {
  // For a coarse graph, or for new rows: the rate falls linearly, and few points push.
  plain,
  // The rate falls with its square, and many points push, so that little noise is left at the end.
  fine,
  // The same for a large map in few epochs. Many push only in the last quarter. The repulsion
  // swells
  // to twice its size and back, to part what the start has left too close.
  large
};

// The a and b for which 1 / (1 + a t^(2 b)) is nearest to a curve that is 1 up to `min_dist`, and
// then falls by a factor of e for each `spread`.
std::pair<double, double> fit_umap_kernel(double min_dist, double spread);

// Moves the points of a symmetric graph.
Matrix<double> descend_umap(const Links& links, const Matrix<double>& start,
                            const UmapForces& forces, UmapSchedule schedule,
                            const Context& context);

// Moves new points, each by itself, among the `fitted` ones that their links lead to. The fitted
// map and the result have an even number of columns.
Matrix<float> descend_new_rows(const Links& links, const Matrix<double>& start,
                               const UmapForces& forces, const Matrix<float>& fitted,
                               const Context& context);

}  // namespace lowdim::detail
