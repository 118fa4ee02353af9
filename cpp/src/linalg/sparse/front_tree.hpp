#pragma once

#include "linalg/sparse/adjacency.hpp"

namespace lowdim::detail {

// The plan of a multifrontal factorisation. A front is a dense matrix that eliminates a run of
// consecutive positions and passes what is left to its parent.
struct FrontTree {
  struct Front {
    Index first = 0;  // Its first position.
    Index pivots = 0;
    Index border = 0;  // An estimate: hubs and delayed pivots add to it.
    Index last_child = -1;
    Index previous_sibling = -1;

    Index entries() const { return pivots * (pivots + 1) / 2 + pivots * border; }
  };

  std::vector<std::int32_t> rows;       // The row at each position,
  std::vector<std::int32_t> positions;  // and the inverse.
  std::vector<Front> fronts;            // Children first.
  // Fronts of whole subtrees, which can run at once. The last group is the top of the tree.
  std::vector<std::vector<Index>> groups;
  double entries = 0;     // Of one triangle.
  double operations = 0;  // Of a Cholesky factorisation.
};

FrontTree plan_fronts(Adjacency graph, const Context& context);

// The plan for a dense matrix.
FrontTree single_front(Index size);

}  // namespace lowdim::detail
