// Places new points in a spectral embedding (Bengio and others, 2004). Each fitted coordinate is
// the mean of its neighbours' coordinates, weighted by affinity and rescaled according to the
// eigenvalue. The same equation, with the affinities of a new point, gives its coordinate.

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "core/rows.hpp"
#include "graph/neighborhood.hpp"
#include "graph/spectral/affinities.hpp"
#include "kernels/kernel_rows.hpp"
#include "neighbors/tied_neighbors.hpp"

namespace lowdim::detail {
namespace {

// Gathers the places of new points, from any thread.
template <Real T>
class Extender {
 public:
  Extender(const Extension<T>& extension, Index count)
      : extension_(extension), places_(count, extension.embedding.cols()) {}

  void copy(Index row, Index fitted) {
    for (Index c = 0; c < places_.cols(); ++c) places_(row, c) = extension_.embedding(fitted, c);
  }

  // Row i of `affinities` is that of new point `row`. False if they are all zero.
  bool average(Index row, const Samples<T>& affinities, Index i) {
    double* place = &places_(row, 0);
    const Index dims = places_.cols();
    std::fill_n(place, dims, 0);
    double degree = 0;
    for_each_entry(affinities, i, [&](Index j, double weight) {
      if (extension_.gains.size() > 0) weight *= extension_.gains(j);
      degree += weight;
      for (Index c = 0; c < dims; ++c) place[c] += weight * extension_.embedding(j, c);
    });
    for (Index c = 0; c < dims; ++c) {
      const double divisor =
          degree - extension_.eigenvalues(c) * (extension_.normalized ? degree : 1);
      // At the pole the neighbours' mean is zero and says nothing.
      place[c] = std::abs(divisor) > 1e-9 * degree ? place[c] / divisor : 0;
    }
    if (degree == 0) ++isolated_;
    return degree > 0;
  }

  Matrix<T> take(Disconnected disconnected, std::string_view outcome, const Context& context) {
    if (isolated_ > 0) {
      const std::string fault =
          message(isolated_.load(), " of the new points have no affinity to any fitted point.");
      if (disconnected == Disconnected::raise)
        fail<DisconnectedGraph>(fault, " Set disconnected to \"connect\" to place them anyway.");
      warn(context, WarningKind::disconnected_graph, fault, outcome);
    }
    return finite_coordinates<T>(places_);
  }

 private:
  const Extension<T>& extension_;
  Matrix<double> places_;
  std::atomic<Index> isolated_ = 0;
};

// The fitted point whose row this is, or -1. Only one with an affinity to itself needs finding: the
// others come back by the formula.
template <Real T>
Index find_fitted_row(const Samples<T>& fitted, const Samples<T>& x, Index i) {
  const auto covers = [](const Samples<T>& a, Index row, const Samples<T>& b, Index other) {
    bool same = true;
    for_each_entry(a, row,
                   [&](Index j, T value) { same = same && value == entry_at(b, other, j); });
    return same;
  };
  Index found = -1, tries = 0;
  T largest = 0;
  Index peak = 0;
  for_each_entry(x, i, [&](Index j, T value) {
    if (value > largest) std::tie(largest, peak) = std::pair(value, j);
  });
  for_each_entry(x, i, [&](Index j, T value) {
    // The limit on the tries, a rule of thumb, keeps a row full of ties from taking quadratic time.
    if (found >= 0 || value == 0 || value != entry_at(fitted, j, j) ||
        largest != entry_at(fitted, j, peak) || ++tries > 64) {
      return;
    }
    if (covers(x, i, fitted, j) && covers(fitted, j, x, i)) found = j;
  });
  return found;
}

template <Real T>
void extend_precomputed(const AffinityGraph<T>& graph, const Samples<T>& x, Extender<T>& extender,
                        const Context& context) {
  require_valid("X", x, Entries::weights, context);
  require_columns("X", x.cols(), graph.matrix.rows(), "point");
  if (graph.matrix.is_sparse())
    require_structure("The model's matrix", graph.matrix.sparse(), true);
  parallel_for(context, {x.rows(), chunk_for(8 * stored_entries(x) / x.rows())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      if (const Index fitted = find_fitted_row(graph.matrix, x, i); fitted >= 0) {
        extender.copy(i, fitted);
      } else {
        extender.average(i, x, i);
      }
    }
  });
}

template <Real T>
void extend_by_kernel(const AffinityGraph<T>& graph, const Samples<T>& x, Extender<T>& extender,
                      const Context& context) {
  const Samples<T>& fitted = graph.index.samples();
  const bool gaussian = graph.affinity.kind == AffinityKind::gaussian;
  const KernelReferences<T> references{
      gaussian ? Kernel{KernelKind::gaussian, graph.affinity.gamma} : graph.affinity.kernel,
      fitted,
      {},
      fitted.cols()};
  const Neighbors<T> nearest = settled_nearest(Finder<T>::of(graph.index), &x, 1, context);
  const auto use = [&](Index first, MatrixView<T> block) {
    if (!gaussian && without_negative_rounding<T>(block).dense().eigen().minCoeff() < 0) {
      fail("The kernel gives a new row a negative affinity, but affinities must be 0 or more.");
    }
    for (Index i = first; i < first + block.rows(); ++i) {
      if (nearest.distances(i, 0) == 0 || !extender.average(i, block, i - first)) {
        extender.copy(i, nearest.indices(i, 0));
      }
    }
  };
  KernelRows<T>(references, Origin::zero, context).for_each_block(x, use);
}

template <Real T>
void extend_by_neighbors(const AffinityGraph<T>& graph, const Samples<T>& x, Extender<T>& extender,
                         const Context& context) {
  Csr<T> links = link_queries(graph.index, x, graph.affinity.neighborhood, context);
  parallel_for(context, {x.rows(), 1024}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      if (const Index duplicate = coinciding_point<T>(links, i); duplicate >= 0) {
        extender.copy(i, duplicate);
        continue;
      }
      for (Index e = links.offsets[i]; e < links.offsets[i + 1]; ++e) {
        links.values[e] = static_cast<T>(edge_weight(graph.affinity, links.values[e]));
      }
      extender.average(i, links, i);
    }
  });
}

}  // namespace

template <Real T>
Matrix<T> extend_eigenvectors(const AffinityGraph<T>& graph, const Extension<T>& extension,
                              const Samples<T>& x, const Context& context) {
  const Index n = extension.embedding.rows();
  const AffinityKind kind = graph.affinity.kind;
  require_fitted(n > 0 && graph.matrix.rows() == n && graph.matrix.cols() == n &&
                 extension.eigenvalues.size() == extension.embedding.cols() &&
                 (extension.gains.size() == 0 || extension.gains.size() == n) &&
                 (kind == AffinityKind::precomputed ||
                  (!graph.index.empty() && graph.index.samples().rows() == n)));
  const bool is_kernel = kind == AffinityKind::gaussian || kind == AffinityKind::kernel;
  Extender<T> extender(extension, x.rows());
  if (kind == AffinityKind::precomputed) {
    extend_precomputed(graph, without_negative_rounding(x), extender, context);
  } else if (is_kernel) {
    extend_by_kernel(graph, x, extender, context);
  } else {
    extend_by_neighbors(graph, x, extender, context);
  }
  return extender.take(graph.affinity.neighborhood.disconnected,
                       is_kernel
                           ? " Each was put on its nearest one. Lower gamma to avoid this."
                           : " They were put at the origin, which says nothing about them. Give "
                             "each an affinity above 0.",
                       context);
}

LOWDIM_INSTANTIATE(extend_eigenvectors);

}  // namespace lowdim::detail
