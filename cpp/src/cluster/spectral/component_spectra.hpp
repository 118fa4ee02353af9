#pragma once

#include "lowdim/graph/affinity.hpp"
#include "lowdim/linalg/eigsh.hpp"

// The spectrum of a graph that may be in pieces. An iterative solver would have to find a zero for
// each of them, so they are solved one by one.
namespace lowdim::detail {

// The vertices of each piece, the largest piece first.
template <Real T>
std::vector<std::vector<Index>> graph_pieces(const Samples<T>& affinities, const Context& context);

struct PiecewiseSpectrum {
  Vector<double> values;   // Ascending, from the zeros of the pieces.
  Matrix<double> columns;  // One solution in each row.
};

// The `count` lowest pairs of the Laplacian on these pieces, of which there may not be more.
template <Real T>
PiecewiseSpectrum piecewise_spectrum(const AffinityGraph<T>& graph,
                                     const std::vector<std::vector<Index>>& pieces, Index count,
                                     bool normalized, const EigenOptions& solver,
                                     const Context& context);

}  // namespace lowdim::detail
