#pragma once

#include <utility>
#include <vector>

#include "core/random.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// An orthonormal basis that grows by blocks of long vectors, orthogonal to some fixed rows. Every
// pass works through it in strips that stay in the cache, and sums them in a fixed order.
class KrylovBasis {
 public:
  KrylovBasis(MatrixView<double> fixed, Index length, Random& random, const Context& context);

  Index size() const { return size_; }
  const Matrix<double>& last() const { return blocks_.back(); }

  // Appends an orthonormal block for what is new in x, and returns the rows of x in terms of the
  // whole basis. Where there is no room for a block, only the lengths of the new parts are right.
  Matrix<double> append(Matrix<double> x);

  // The vectors with these coordinates in the first so many of the basis.
  Matrix<double> combine(const Matrix<double>& coordinates) const;

  // Replaces all blocks but the last by the vectors with these coordinates, which fill whole
  // blocks.
  void restart(const Matrix<double>& coordinates);

 private:
  // Removes from x its parts along the fixed rows and the blocks from `first` on. Returns those
  // along the basis, and the Gram matrix of what is left.
  std::pair<Matrix<double>, Matrix<double>> project(Matrix<double>& x, Index first,
                                                    bool unit) const;
  void divide(Matrix<double>& x, const Matrix<double>& lower) const;

  MatrixView<double> fixed_;
  Index length_;
  Random& random_;
  const Context& context_;
  std::vector<Matrix<double>> blocks_;
  Index size_ = 0;
};

}  // namespace lowdim::detail
