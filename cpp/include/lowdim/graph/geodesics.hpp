#pragma once

#include <span>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/csr.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim {

/// The n x n lengths of the shortest paths, infinite where there is none. Every edge may be taken
/// in both directions. Cost: about O(n edges) time, and little memory beyond the result.
/// @throws InvalidArgument if the graph is not square, or a length is negative or NaN.
/// @throws OutOfMemory if the result does not fit.
template <class T>
LOWDIM_API Matrix<T> geodesics(CsrView<T> graph, const Context& context = {});
LOWDIM_ANY_INPUT_AS(geodesics, CsrView<T>, Context)

/// One row for each source. Cost: O(edges log n) for each, and less when there are many.
template <class T>
LOWDIM_API Matrix<T> geodesics(CsrView<T> graph, std::span<const Index> sources,
                               const Context& context = {});
LOWDIM_ANY_INPUT_AS(geodesics, CsrView<T>, std::span<const Index>, Context)

}  // namespace lowdim
