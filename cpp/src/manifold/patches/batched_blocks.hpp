#pragma once

#include <vector>

#include "lowdim/manifold/lle.hpp"
#include "manifold/patches/assembly.hpp"

namespace lowdim::detail {

// The fast way to the blocks of LTSA and Hessian eigenmaps: patches of one size and few columns,
// side by side in vector lanes. Member m is row rows[m] of x. Writes the blocks of the chunk that
// it can, and tells which; the irregular ones are left to BlockMaker.
template <Real T>
std::vector<bool> write_regular_blocks(MatrixView<T> x, std::span<const Index> rows,
                                       const Patches& patches, Chunk chunk,
                                       const LleOptions& options, double* blocks);

}  // namespace lowdim::detail
