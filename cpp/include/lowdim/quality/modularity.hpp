#pragma once

#include <span>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

// Scores of how a partition divides a graph. The graph is a dense or sparse matrix W of affinities:
// symmetric, and not negative. A vertex's degree is the sum of its row. Labels are any numbers, one
// for each vertex. Cost: O(edges). Each throws InvalidArgument if the graph or the labels are not
// so.
namespace lowdim {

/// The share of the weight that lies within communities, less `resolution` times the share that
/// would if the edges were drawn at random by the degrees (Newman and Girvan, 2004). Higher is
/// better. A graph without edges is refused.
template <class T>
LOWDIM_API double modularity(const Samples<T>& graph, std::span<const Index> labels,
                             double resolution = 1, const Context& context = {});
LOWDIM_ANY_INPUT(modularity)

/// The sum over the clusters of the weight that leaves one, over the sum of its degrees (Shi and
/// Malik, 2000). Lower is better. A cluster without edges adds nothing.
template <class T>
LOWDIM_API double normalized_cut(const Samples<T>& graph, std::span<const Index> labels,
                                 const Context& context = {});
LOWDIM_ANY_INPUT(normalized_cut)

/// The same over the number of its vertices (Hagen and Kahng, 1992).
template <class T>
LOWDIM_API double ratio_cut(const Samples<T>& graph, std::span<const Index> labels,
                            const Context& context = {});
LOWDIM_ANY_INPUT(ratio_cut)

}  // namespace lowdim
