#pragma once

#include <cstdint>
#include <vector>

#include "lowdim/scaling/mds.hpp"

namespace lowdim::detail {

// The targets of non-metric scaling: as near the distances as the order of the dissimilarities
// allows. They fill the lower triangle of a matrix.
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
  // A few hundred points of the current curve from dissimilarity to target.
  Matrix<double> curve() const;

 private:
  struct Pair {
    double value;  // The dissimilarity at first; then the distance, and then the target.
    std::int32_t i;
    std::int32_t j;
  };

  double weight(const Pair& pair) const {
    return weights_.size() > 0 ? weights_(pair.i, pair.j) : 1;
  }
  double mean_of_level(Index level, double& total) const;
  void regress();

  const Matrix<double>& weights_;
  Ties ties_;
  const Context& context_;
  std::vector<Pair> pairs_;
  std::vector<double> levels_;  // The different dissimilarities, ascending,
  std::vector<Index> starts_;   // and where the pairs of each begin.
  std::vector<double> fitted_;
  std::vector<double> masses_;
  double total_weight_ = 0;
  Matrix<double> targets_;
};

}  // namespace lowdim::detail
