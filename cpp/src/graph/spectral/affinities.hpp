#pragma once

#include <cstdint>

#include "graph/neighborhood.hpp"
#include "lowdim/graph/affinity.hpp"

namespace lowdim::detail {

enum class Joining : std::uint8_t { as_asked, none };

// A neighbour graph comes out connected, unless it is not to be joined; the other kinds are as they
// are.
template <Real T>
AffinityGraph<T> build_affinities(const Samples<T>& x, const Affinity& affinity,
                                  const Context& context, Joining joining = Joining::as_asked,
                                  const NeighborSource<T>& neighbors = neighbor_edges<T>);

// How eigenvectors of a Laplacian carry over to new points (Bengio and others, 2004).
template <Real T>
struct Extension {
  MatrixView<T> embedding;
  const Vector<double>& eigenvalues;  // Of the Laplacian.
  bool normalized;
  const Vector<double>& gains;  // Multiply the affinity to each fitted point; may be empty.
};

// A row that equals a fitted one gets its place.
template <Real T>
Matrix<T> extend_eigenvectors(const AffinityGraph<T>& graph, const Extension<T>& extension,
                              const Samples<T>& x, const Context& context);

// The affinity along an edge whose direction does not count.
double edge_weight(const Affinity& affinity, double length);

}  // namespace lowdim::detail
