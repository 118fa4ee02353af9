#pragma once

#include "graph/fuzzy/links.hpp"
#include "lowdim/manifold/umap.hpp"

namespace lowdim::detail {

void require_umap_targets(const Targets& y, Index n, const UmapOptions& options,
                          const Context& context);

// UMAP's graph with the edges between unlike targets weakened, by umap-learn's rules. Each row's
// heaviest edge is then raised to 1 again.
Links intersect_with_targets(Links graph, const Targets& y, const UmapOptions& options,
                             const Context& context);

}  // namespace lowdim::detail
