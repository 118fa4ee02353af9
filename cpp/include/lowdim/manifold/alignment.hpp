#pragma once

#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/csr.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

/// Overlapping groups of points. Patch i holds the members from `offsets[i]` up to `offsets[i +
/// 1]`.
struct Patches {
  Index n_points = 0;
  std::vector<Index> offsets = {0};
  std::vector<Index> members = {};
};

/// The n x n sum of one symmetric block for each patch, added into the rows and columns of its
/// members (Zhang, Tao, Li and Yang, 2009). `blocks` holds them one after the other, row by row.
/// Cost: O(the entries of the blocks).
/// @throws InvalidArgument if the sizes disagree, or a block is not finite and symmetric.
LOWDIM_API Csr<double> alignment_matrix(const Patches& patches, std::span<const double> blocks,
                                        const Context& context = {});
LOWDIM_ANY_INPUT_AS(alignment_matrix, Patches, std::span<const double>, Context)

/// The unit columns, orthogonal to the constant, that the blocks cost least, and their costs. The
/// blocks must be positive semidefinite, with rows that sum to zero, and cover every point. Warns
/// if they leave the result undetermined. Cost: a sparse Cholesky factor.
LOWDIM_API Eigenpairs<double> align_patches(const Patches& patches, std::span<const double> blocks,
                                            Index n_components, const EigenOptions& solver = {},
                                            const Context& context = {});
LOWDIM_ANY_INPUT_AS(align_patches, Patches, std::span<const double>, Index, EigenOptions, Context)

LOWDIM_DESCRIBED(Patches)

}  // namespace lowdim
