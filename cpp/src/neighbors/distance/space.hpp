#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/distance/rough_distance.hpp"

namespace lowdim::detail {

// Rows made ready for a metric: rescaled if their squares would leave the range of double, and
// normalised for cosine and correlation, which makes those Euclidean.
template <Real T>
struct Points {
  Samples<T> rows;
  // Sparse rows stay sparse by standing for gain * row - shift.
  std::vector<double> gains = {};
  std::vector<double> shifts = {};

  Index size() const { return rows.rows(); }
};

// Minkowski with p = 1, 2 or infinity becomes the metric of that name.
Metric canonical(Metric metric);

// The fitted points and the one definition of distance. Searches compare "reduced" distances,
// which rank like the true ones but lack the last root and scaling. Refers to the rows it is given.
template <Real T>
class Space {
 public:
  Space(const Samples<T>& x, Metric metric, const Context& context, std::string_view name = "X");

  // Checks the queries, and stores them like the fitted points.
  Points<T> prepare(const Samples<T>& queries, const Context& context,
                    std::string_view name = "queries") const;

  const Points<T>& points() const { return points_; }
  bool is_precomputed() const { return metric_.kind == MetricKind::precomputed; }
  // Nothing for a general power or precomputed distances.
  std::optional<simd::Norm> norm() const { return norm_; }
  // To which differences are raised before they are summed; infinite for Chebyshev.
  double power() const;

  // From query i to fitted point j; infinite where a sparse precomputed row has no entry.
  double reduced(const Points<T>& queries, Index i, Index j) const {
    if (kernel_ == nullptr) return reduced_without_kernel(queries, i, j);
    return kernel_(queries.rows.dense().row(i), points_.rows.dense().row(j), width_);
  }
  // A lower bound on that, where one is cheaper, and otherwise 0. Point `next` is likely to follow.
  // The rows must be longer than usual, as many pairs will need the exact value too.
  double reduced_at_least(const Points<T>& queries, Index i, Index j, Index next) const {
    if constexpr (std::same_as<T, float>) {
      if (kernel_ != nullptr && norm_ == simd::kSumOfSquares && width_ >= 3 * kLeastRoughWidth) {
        const MatrixView<T> x = points_.rows.dense();
        return rough_squared_distance(queries.rows.dense().row(i), x.row(j), width_, x.row(next))
            .low;
      }
    }
    return 0;
  }
  T distance(double reduced) const;
  // The same, neither rounded to T nor checked for overflow.
  double wide_distance(double reduced) const;
  double reduce(double distance) const;

 private:
  bool is_angular() const;
  Points<T> transformed(const Samples<T>& x, std::string_view name, const Context& context) const;
  double reduced_without_kernel(const Points<T>& queries, Index i, Index j) const;

  Metric metric_;
  Index width_;
  std::optional<simd::Norm> norm_;
  double (*kernel_)(const T*, const T*, Index) = nullptr;
  double scale_ = 1;
  Points<T> points_;
};

// From every query to every fitted point.
template <Real T>
Matrix<T> distance_matrix(const Space<T>& space, const Points<T>& queries, std::string_view remedy,
                          const Context& context);

}  // namespace lowdim::detail
