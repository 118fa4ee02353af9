#pragma once

#include "lowdim/manifold/alignment.hpp"
#include "lowdim/manifold/lle.hpp"
#include "manifold/patch.hpp"

namespace lowdim::detail {

// The neighbours of each point, joined as the method needs them, and the matrices made from them.
// Those number the points so that neighbours lie together.
template <Real T>
class LleProblem {
 public:
  LleProblem(const NeighborIndex<T>& index, const LleOptions& options, const Context& context);

  Csr<double> alignment() const;
  // I - W, each row starting with its diagonal. Row `anchor()` is a combination of the others.
  Csr<double> residual_map() const;
  Index anchor() const { return anchor_; }
  // The row of x for each number.
  const std::vector<Index>& rows() const { return rows_; }

 private:
  bool is_tangential() const;
  void open_closed_groups();
  void return_along_bridges();
  Patches patches() const;
  std::vector<double> weights() const;
  double median_residual_share() const;
  std::span<const Index> neighbors_of(Index i) const;
  void load(Patch& patch, Index i, std::span<const Index> members,
            std::vector<Index>& scratch) const;

  const Samples<T>& x_;
  const LleOptions& options_;
  const Context& context_;
  bool precomputed_;
  Csr<T> graph_;
  std::vector<Index> rows_;
  Index anchor_ = 0;
};

}  // namespace lowdim::detail
