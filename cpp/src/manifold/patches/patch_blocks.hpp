#pragma once

#include "manifold/patches/patch.hpp"

namespace lowdim::detail {

// Writes the block that each method gives a patch, exactly symmetric, with rows that sum to zero.
// It is scratch space, like the patch that it holds.
class BlockMaker {
 public:
  Patch patch;

  // I - 11'/q - U U': what no affine function of the tangent coordinates explains.
  void tangent(Index dims, double* block);
  // The same for given orthonormal, centred coordinates, one in each row.
  void complement(const Matrix<double>& coordinates, double* block);
  // The projector onto the quadratic functions, beyond the affine ones. A column that keeps less
  // than `tolerance` of its length marks a degenerate patch, which gets the tangent block.
  void hessian(Index dims, double tolerance, double* block);

  // The next two are about the origin of the patch, which takes the first row and column.
  static void reconstruction(const double* weights, Index count, double* block);
  // Several weight vectors, from the directions that hold less than `share` of the leading ones.
  void modified(const double* weights, double share, double tolerance, double* block);
  // The variance beyond the first `dims` directions, over that within them.
  double residual_share(Index dims);

 private:
  // Makes row `count` of the basis orthonormal to those before, and returns the share that it kept.
  double orthonormalize_row(Index count);
  void start_basis(const Matrix<double>& coordinates, Index rows);
  // block = identity * I + sign * B'B, for the rows of the basis from `first` up to `last`.
  void write_projector(double identity, double sign, Index first, Index last, double* block) const;

  Matrix<double> basis_;
  std::vector<double> sums_;
};

}  // namespace lowdim::detail
