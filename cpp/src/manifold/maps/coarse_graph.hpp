#pragma once

#include "graph/fuzzy/links.hpp"

namespace lowdim::detail {

// A graph whose vertices are small groups of neighbours in a finer one.
struct CoarseGraph {
  std::vector<Index> groups;  // Of each fine vertex.
  Links links;                // Symmetric, with about the degrees and weights of UMAP's own graph.

  // The mean place of each group.
  Matrix<double> means(const Matrix<double>& fine) const;
  // Each fine vertex among the groups of its neighbours, by weight.
  Matrix<double> refined(const Matrix<double>& places, const Links& fine,
                         const Context& context) const;
};

// The fine graph is symmetric.
CoarseGraph coarsen(const Links& fine, const Context& context);

}  // namespace lowdim::detail
