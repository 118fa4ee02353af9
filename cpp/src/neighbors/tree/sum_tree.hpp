#pragma once

#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// A k-d tree whose cells know the sum of their points, so that a cell inside a ball costs no more
// than a point. It holds a copy of the rows.
class SumTree {
 public:
  SumTree(const Matrix<double>& x, const Context& context);

  // Each sets `step` to the weighted sum of the steps from z to the points, and returns the weight.
  double within(const double* z, double radius, double* step) const;
  double gaussian(const double* z, double deviation, double* step) const;

  // From z to every point, in no particular order.
  void squared_distances(const double* z, std::vector<double>& squares) const;

 private:
  // Larger leaves prune less, but suit the vector loops; a rule of thumb.
  static constexpr Index kLeafSize = 32;

  // Skips the cells beyond the squared distance `reach`. take_whole(the square to a cell's far
  // corner) says whether all its points weigh 1; in a leaf, weigh turns squares into weights.
  template <class Whole, class Weigh>
  double walk(const double* z, double reach, double* step, Whole take_whole, Weigh weigh) const;
  void leaf_squares(Index leaf, const double* z, double* squares) const;

  Index n_;
  Index d_;
  std::vector<Index> level_starts_;
  Matrix<double> leaves_;  // For each leaf and column, kLeafSize values.
  Matrix<double> lows_, highs_;
  Matrix<double> sums_;  // Of the steps from a cell's lower corner.
};

}  // namespace lowdim::detail
