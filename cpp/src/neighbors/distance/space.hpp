#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/checks.hpp"
#include "lowdim/core/parallel.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/distance/rough_distance.hpp"

namespace lowdim::detail {

template <Real T>
class Measure;
template <Real T>
struct PointNotes;

// Rows made ready for a metric: rescaled if their squares would leave the range of double, and
// changed where that makes the metric a simpler one, as normalising does for the cosine. They may
// have another width than the given rows, and be dense where those were sparse.
template <Real T>
struct Points {
  Samples<T> rows;
  // For a Minkowski space, sparse rows stay sparse by standing for gain * row - shift.
  std::vector<double> gains = {};
  std::vector<double> shifts = {};
  std::shared_ptr<const PointNotes<T>> notes = {};  // For any other.

  Index size() const { return rows.rows(); }
};

template <Real T>
using RowChange = std::function<Samples<T>(const Samples<T>&, std::string_view, const Context&)>;

// sum (x - z)^2 / (x + z), which only the kernels use.
inline constexpr auto kChiSquared = static_cast<MetricKind>(-1);

std::string_view name_of(MetricKind kind);

// Refuses fields that the kind does not take. Minkowski with no weights and p = 1, 2 or infinity
// becomes the metric of that name.
Metric canonical(Metric metric);

// What the metric allows in its rows.
Entries entries_for(const Metric& metric);

// The metric with the variances, covariance or ranges of x, where it needs and lacks them. Whoever
// measures among only some of the rows, or keeps the metric for new ones, must use this.
template <Real T>
Metric learnt(Metric metric, const Samples<T>& x, const Context& context,
              std::string_view name = "X");

// For a method that also computes with the rows themselves: refuses Gower's gaps and categories.
template <Real T>
void require_coordinates(const Samples<T>& x, const Metric& metric, const Context& context);

// The fitted points and the one definition of distance. Searches compare "reduced" distances,
// which rank like the true ones but lack the last root and scaling. Refers to the rows it is given.
template <Real T>
class Space {
 public:
  Space(const Samples<T>& x, const Metric& metric, const Context& context,
        std::string_view name = "X");

  // Checks the queries, and stores them like the fitted points.
  Points<T> prepare(const Samples<T>& queries, const Context& context,
                    std::string_view name = "queries") const;
  // Some of the fitted or prepared points, as queries.
  Points<T> select(const Points<T>& points, std::span<const Index> rows,
                   const Context& context) const;
  // Call this before several threads read distances among the fitted points, unless a search or
  // `distance_matrix` has read them. A user's function is then called here, and not on them.
  void tabulate(const Context& context) const;

  const Points<T>& points() const { return points_; }
  // Canonical and learnt.
  const Metric& metric() const { return metric_; }
  bool is_precomputed() const { return metric_.kind == MetricKind::precomputed; }
  // Whether the reduced distance is a Minkowski norm, or its square, of the difference of two
  // points' rows. Only then do boxes and balls about those rows bound it.
  bool is_minkowski() const { return !is_precomputed() && measure_ == nullptr; }
  // Nothing for a general power, or a space that is not Minkowski.
  std::optional<simd::Norm> norm() const { return norm_; }
  // To which differences are raised before they are summed; infinite for Chebyshev.
  double power() const;

  // From query i to fitted point j; infinite where a sparse precomputed row has no entry.
  double reduced(const Points<T>& queries, Index i, Index j) const {
    if (kernel_ == nullptr) return reduced_without_kernel(queries, i, j);
    return kernel_(queries.rows.dense().row(i), points_.rows.dense().row(j), width_);
  }
  // The same bits for a tile, row by row. Some metrics are several times faster this way.
  void reduced(const Points<T>& queries, Chunk rows, Chunk cols, double* out) const;
  // A lower bound on one of them, where one is cheaper, and otherwise 0. Point `next` is likely to
  // follow. The rows must be longer than usual, as many pairs will need the exact value too.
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
  // Stored as the points are, and changed. Sets `largest` to the largest magnitude of the result.
  Samples<T> changed(const Samples<T>& x, double& largest, std::string_view name,
                     const Context& context) const;
  Points<T> transformed(const Samples<T>& x, std::string_view name, const Context& context) const;
  double reduced_without_kernel(const Points<T>& queries, Index i, Index j) const;

  Metric metric_;
  Index columns_;  // Of the given rows.
  Index width_;    // Of the points.
  RowChange<T> change_;
  std::shared_ptr<const Measure<T>> measure_;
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
