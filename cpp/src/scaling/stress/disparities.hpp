#pragma once

#include <vector>

#include "lowdim/scaling/mds.hpp"
#include "quality/ranked_pairs.hpp"

namespace lowdim::detail {

// The targets of a non-metric step of SMACOF, in the lower triangle of a matrix. They are scaled so
// that the points cannot shrink to one.
class Disparities {
 public:
  // Empty weights are all 1.
  template <Real T>
  Disparities(MatrixView<T> dissimilarities, const Matrix<double>& weights, Ties ties,
              const Context& context);

  // For points with one column of the embedding in each row.
  void update(const Matrix<double>& columns);
  const Matrix<double>& targets() const { return targets_; }
  double total_weight() const { return total_weight_; }
  Matrix<double> curve() const { return fit_.curve(); }

 private:
  const Context& context_;
  RankedPairs ranked_;
  std::vector<double> weights_;  // Of those pairs.
  MonotoneFit fit_;
  double total_weight_;
  Matrix<double> targets_;
};

}  // namespace lowdim::detail
