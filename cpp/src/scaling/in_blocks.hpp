#pragma once

#include "core/blocks.hpp"
#include "lowdim/scaling/classical_mds.hpp"
#include "scaling/classical_scaling.hpp"

// Landmark scaling that never holds the distances from the landmarks to all the points.
namespace lowdim::detail {

// The places that a map gives to all the points, one column of the embedding in each row.
using Placement = std::function<Matrix<double>(const ScalingMap&)>;

// Scales the distances among the landmarks, and has the other points placed.
template <Real T>
Scaling<T> landmark_scaling(MatrixView<T> among, const Placement& placement, Index n_components,
                            const EigenOptions& options, const Context& context);

// Without fewer landmarks than rows, it gathers the rows.
template <Real T>
ClassicalMdsModel<T> classical_mds_in_blocks(const Blocks<T>& x, const ClassicalMdsOptions& options,
                                             const Context& context);

template <Real T>
std::vector<BlockPass<T>> scaling_passes();

}  // namespace lowdim::detail
