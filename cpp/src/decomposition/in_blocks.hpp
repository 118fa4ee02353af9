#pragma once

#include "core/blocks.hpp"
#include "lowdim/decomposition/kernel_pca.hpp"
#include "lowdim/decomposition/nystroem.hpp"
#include "lowdim/decomposition/pca.hpp"

// The methods of this room for rows in blocks.
namespace lowdim::detail {

// The dual solver, and the SVD solver on wide data, gather the rows.
template <Real T>
PcaModel<T> pca_in_blocks(const Blocks<T>& x, const PcaOptions& options, const Context& context);

template <Real T>
NystroemModel<T> nystroem_in_blocks(const Blocks<T>& x, const NystroemOptions& options,
                                    const Context& context);

// It gathers the rows unless there are landmarks, and neither weights nor an inverse transform.
template <Real T>
KernelPcaModel<T> kernel_pca_in_blocks(const Blocks<T>& x, const KernelPcaOptions& options,
                                       const Context& context);

template <Real T>
std::vector<BlockPass<T>> decomposition_passes();

}  // namespace lowdim::detail
