#pragma once

#include "linalg/sparse/adjacency.hpp"

namespace lowdim::detail {

// Vertices that are eliminated together, which leaves a clique of `border` others.
struct Elimination {
  Index pivots = 0;
  Index border = 0;
  Index parent = -1;  // A later step, whose pivots and border include this border.
};

struct EliminationOrder {
  std::vector<Elimination> steps;
  std::vector<std::int32_t> step_of_row;
};

// An order with little fill, by approximate minimum degree (Amestoy, Davis and Duff, 1996).
EliminationOrder minimum_degree(Adjacency graph, const Context& context);

}  // namespace lowdim::detail
