#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "core/memory/allocation.hpp"
#include "core/row_builder.hpp"
#include "linalg/dense/decompositions.hpp"
#include "lowdim/core/parallel.hpp"
#include "lowdim/manifold/alignment.hpp"

// The one assembler behind every method that aligns patches.
namespace lowdim::detail {

inline std::span<const Index> members_of(const Patches& patches, Index patch) {
  return {patches.members.data() + patches.offsets[patch],
          patches.members.data() + patches.offsets[patch + 1]};
}

// fill(patches, out) writes their exactly symmetric blocks, one after the other. `cost` is the work
// for one.
Csr<double> assemble(const Patches& patches, Index cost,
                     const std::function<void(Chunk, double*)>& fill, const Context& context,
                     Columns order = Columns::any_order);

// The lowest pairs after the constant, with a warning if other vectors would do as well.
Spectrum aligned_columns(const Csr<double>& alignment, Index n_components,
                         const EigenOptions& solver, std::string_view remedy,
                         const Context& context);

}  // namespace lowdim::detail
