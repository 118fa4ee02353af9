#pragma once

#include <vector>

#include "lowdim/core/described.hpp"
#include "lowdim/core/matrix.hpp"
#include "lowdim/core/row_function.hpp"

namespace lowdim {

/// How two rows x and z are compared. A pair whose distance is undefined is refused.
enum class MetricKind {
  euclidean,
  manhattan,
  chebyshev,
  minkowski,
  cosine,       ///< 1 - the cosine of the angle. A row of zeros is refused.
  correlation,  ///< 1 - Pearson's correlation. A constant row is refused.
  /// Each row holds a point's distances to the fitted points. In sparse rows, an entry that is not
  /// stored is no neighbour.
  precomputed,
  sqeuclidean,  ///< The square of the Euclidean distance.
  seuclidean,   ///< Euclidean, with each column divided by the root of its variance.
  mahalanobis,  ///< The root of (x - z)' inverse_covariance (x - z).
  braycurtis,   ///< sum |x - z| / sum |x + z|. Undefined for two rows of zeros.
  canberra,     ///< sum |x - z| / (|x| + |z|), over the columns where either is not zero.
  jaccard,      ///< Of the columns where either is not zero, the share where the other is.
  dice,         ///< The same, with shared columns counted twice. Undefined for two rows of zeros.
  hamming,      ///< The share of the columns that differ.
  /// The root of the Jensen-Shannon divergence, in nats, of the rows divided by their sums.
  jensenshannon,
  haversine,  ///< The angle between two places, given as latitude and longitude in radians.
  hellinger,  ///< The root of 1 - sum sqrt(x z), for the rows divided by their sums.
  /// The mean of |x - z| / range, over the columns where neither is NaN (Gower, 1971).
  gower,
  function,  ///< `Metric::function`, called for all pairs of fitted rows.
  // Of the columns, a are not zero in both rows, b and c in only one, and e in neither.
  rogerstanimoto,  ///< 2 (b + c) / (a + e + 2 (b + c)).
  russellrao,      ///< The share of the columns that are not among the a; 0 for a row itself.
  sokalsneath,     ///< 2 (b + c) / (a + 2 (b + c)). Undefined for two rows of zeros.
  yule,            ///< 2 b c / (a e + b c), or 0 if b c is.
  /// Euclidean over the columns where neither is NaN, scaled up to all the columns.
  nan_euclidean
};

/// Each list is empty, or has an entry for each column. What is left empty of `variances`,
/// `inverse_covariance` and `ranges` is learnt from the fitted rows, and kept in the model.
struct Metric {
  MetricKind kind = MetricKind::euclidean;
  double p = 2;  ///< The power of `minkowski`: at least 1, and it may be infinite.
  /// Multiply the columns' terms in `minkowski`, `sqeuclidean`, `braycurtis`, `hamming` and
  /// `gower`.
  std::vector<double> weights = {};
  std::vector<double> variances = {};      ///< For `seuclidean`.
  Matrix<double> inverse_covariance = {};  ///< For `mahalanobis`; positive semidefinite.
  std::vector<double> ranges = {};         ///< For `gower`; 0 makes a column categorical.
  /// For `gower`, the numbers of the columns whose values are only equal or not.
  std::vector<Index> categorical = {};
  /// For `gower`, the numbers of categorical columns that do not count where both rows have 0.
  std::vector<Index> asymmetric = {};
  RowFunction function = {};  ///< For the kind `function`; finite, and 0 or more.
};

LOWDIM_DESCRIBED(Metric)

}  // namespace lowdim
