#pragma once

#include "lowdim/scaling/mds.hpp"

namespace lowdim::detail {

// Three equal groups on three spots have just under a third of the pairs.
inline constexpr double kCollapsedByOrder = 0.25;

template <Real T>
struct MdsInput {
  Samples<T> targets;      // Dense, with NaN for what is missing.
  Matrix<double> weights;  // Symmetric with a zero diagonal; empty if every pair has the weight 1.
};

// Checks x and the options, and gives the model its metric and its references.
template <Real T>
MdsInput<T> read_dissimilarities(const Samples<T>& x, const MdsOptions& options, MdsModel<T>& model,
                                 const Context& context);

// With one column of the embedding in each row.
template <Real T>
Matrix<double> classical_start(const MdsInput<T>& input, const MdsOptions& options,
                               const Context& context);

}  // namespace lowdim::detail
