#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "lowdim/neighbors/neighbor_index.hpp"
#include "neighbors/scattered_query.hpp"

namespace lowdim::detail {

// Picks a sparse query's nearest among candidates, by exact distances. Refers to its space.
template <Real T>
class Reranker {
 public:
  Reranker(const Space<T>& space, const Context& context);

  // Fills the query's row of `result`; any number of threads may do so at once. If the candidates
  // are too few, all rows are taken.
  void decide(const Points<T>& queries, Index query, std::span<const Index> rows,
              Neighbors<T>& result, const Context& context) const;

  // Lets further candidates compete with the answer that `result` already holds.
  void improve(const Points<T>& queries, Index query, std::span<const Index> rows,
               Neighbors<T>& result, const Context& context) const;

 private:
  struct Scratch {
    ScatteredQuery<T> query;
    std::vector<std::pair<double, Index>> pairs = {};
  };
  // A table of all columns is too dear to make for each query, so they are passed on.
  std::unique_ptr<Scratch> borrow_scratch() const;
  void bound_all(std::span<const Index> rows, Index skipped, Scratch& scratch,
                 const Context& context) const;

  const Space<T>& space_;
  std::vector<double> sizes_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Scratch>> idle_;
};

}  // namespace lowdim::detail
