#pragma once

#include <cstdint>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"
#include "optimize/isotonic.hpp"

// What non-metric scaling fits, and its stress measures: the order of the dissimilarities.
namespace lowdim::detail {

struct PointPair {
  std::int32_t i, j;
};

struct RankedPairs {
  struct Given {
    double dissimilarity;
    PointPair pair;
  };

  // Dissimilarities tie up to the rounding of T.
  template <Real T>
  static RankedPairs of(std::vector<Given> given, const Context& context);
  // The pairs below the diagonal that have weight. Empty weights are all 1.
  template <Real T>
  static RankedPairs of(MatrixView<T> dissimilarities, const Matrix<double>& weights,
                        const Context& context);

  std::vector<PointPair> pairs;  // By ascending dissimilarity.
  std::vector<double> levels;    // The different dissimilarities,
  std::vector<Index> starts;     // and where the pairs of each begin.
};

// Refuses at once if so many pairs, and so many fits to them, would not fit in memory.
void require_room_for_ranks(double pairs, int fits, std::string_view remedy);

// The targets that are as near some points' distances as the order of the pairs allows. Refers to
// its arguments.
class MonotoneFit {
 public:
  // `weights` has one for each pair, or none. With `pools_ties`, equal dissimilarities get equal
  // targets: Kruskal's secondary approach.
  explicit MonotoneFit(const RankedPairs& ranked, std::span<const double> weights = {},
                       bool pools_ties = false)
      : ranked_(ranked), weights_(weights), regression_(ranked.starts, weights, pools_ties) {}

  void update(MatrixView<double> points, const Context& context);

  // Kruskal's stress-1, squared, without regard to weights; 0 if all the points coincide.
  double squared_stress() const { return misfit_ > 0 ? misfit_ / squares_ : 0; }

  // Of the distances.
  double squares() const { return squares_; }

  // Each of these two may be called once after an update, since it overwrites the distances.
  // The gradient of the squared stress at the points.
  Matrix<double> gradient(MatrixView<double> points);
  // One for each pair.
  std::span<double> targets();

  // After `targets`: up to about a thousand rows of a dissimilarity and its mean target.
  Matrix<double> curve() const;

 private:
  const RankedPairs& ranked_;
  std::span<const double> weights_;
  IsotonicRegression regression_;
  std::vector<double> values_;
  std::span<const IsotonicRegression::Run> runs_;
  double misfit_ = 0, squares_ = 0;
};

}  // namespace lowdim::detail
