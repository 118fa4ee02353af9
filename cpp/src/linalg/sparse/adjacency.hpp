#pragma once

#include <cstdint>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/csr.hpp"

namespace lowdim::detail {

// The pattern of a sparse matrix and its transpose, without the diagonal. It is numbered breadth
// first, so a range of numbers is a band across the graph and lies together in memory.
struct Adjacency {
  std::vector<std::int32_t> original;  // The row that each number stands for.
  std::vector<Index> offsets = {0};
  std::vector<std::int32_t> heads = {};
  // The number of levels of the search and the size of the largest. A deep, narrow graph has tiny
  // gaps in its spectrum and factors cheaply; a shallow, wide one has neither.
  Index depth = 0;
  Index widest = 0;

  Index size() const { return std::ssize(original); }
};

// `mirror` is the transpose of m, or empty if the pattern is symmetric.
Adjacency make_adjacency(const CsrView<double>& m, const CsrView<double>& mirror,
                         const Context& context);

}  // namespace lowdim::detail
