#pragma once

#include "cluster/communities/community_graph.hpp"

namespace lowdim::detail {

// One iteration of the Leiden algorithm, from these communities to better ones, which are connected
// and numbered by first appearance. Its random draws follow from the seed and the communities
// alone, so an iteration that has changed nothing would never change anything.
VertexLabels leiden_iteration(const CommunityGraph& graph, VertexLabels communities,
                              std::uint64_t seed, const Context& context);

}  // namespace lowdim::detail
