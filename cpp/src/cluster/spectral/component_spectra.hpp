#pragma once

#include "lowdim/graph/affinity.hpp"
#include "lowdim/linalg/eigsh.hpp"

// The spectrum of a graph that may have several connected components. An iterative solver would
// have to find a zero for each of them, so they are solved one by one and their spectra merged.
namespace lowdim::detail {

// The vertices of each connected component, the largest first.
template <Real T>
std::vector<std::vector<Index>> connected_component_members(const Samples<T>& affinities,
                                                            const Context& context);

struct MergedSpectrum {
  Vector<double> values;   // Ascending, from the zeros of the connected components.
  Matrix<double> columns;  // One solution in each row.
};

// The `count` lowest pairs of the Laplacian on these components, which are no more than that.
template <Real T>
MergedSpectrum merged_spectrum(const AffinityGraph<T>& graph,
                               const std::vector<std::vector<Index>>& components, Index count,
                               bool normalized, const EigenOptions& solver, const Context& context);

}  // namespace lowdim::detail
