#pragma once

#include <span>
#include <vector>

#include "lowdim/graph/neighbor_graph.hpp"

namespace lowdim::detail {

// One weight for each link from a row of `from` to a row of `fitted`; the links are in CSR form.
// If `rows` is not empty, it gives the row for each number at both ends.
template <Real T>
std::vector<double> reconstruction_weights(const Samples<T>& fitted, const Samples<T>& from,
                                           std::span<const Index> offsets,
                                           std::span<const Index> neighbors,
                                           std::span<const Index> rows, bool precomputed,
                                           double reg, const Context& context);

// Places the rows of x by the weights that rebuild them from their neighbours in the index, whose
// rows lie at `embedding`. A row that equals an indexed one gets its place.
template <Real T>
Matrix<T> place_by_weights(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                           double reg, const Matrix<T>& embedding, const Samples<T>& x,
                           const Context& context);

// The work for one patch of this many points.
template <Real T>
Index patch_cost(const Samples<T>& x, Index size, bool precomputed);

}  // namespace lowdim::detail
