#pragma once

#include "cluster/in_blocks.hpp"
#include "decomposition/in_blocks.hpp"
#include "manifold/in_blocks.hpp"
#include "neighbors/block_search.hpp"
#include "scaling/in_blocks.hpp"
#include "selection/in_blocks.hpp"
#include "statistics/block_table.hpp"

namespace lowdim::detail {

// How a worker finds the code for a task.
template <Real T>
BlockPass<T> find_pass(std::string_view name) {
  for (const auto passes_of_room : {table_passes<T>, search_passes<T>, graph_passes<T>,
                                    decomposition_passes<T>, scaling_passes<T>, kmeans_passes<T>,
                                    mixture_passes<T>, manifold_passes<T>, selection_passes<T>}) {
    for (const BlockPass<T>& pass : passes_of_room()) {
      if (pass.name == name) return pass;
    }
  }
  fail("There is no pass '", name, "'. Install the same lowdim on all machines.");
}

}  // namespace lowdim::detail
