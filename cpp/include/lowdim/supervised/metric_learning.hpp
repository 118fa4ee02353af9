#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/supervised/linear_map.hpp"

// Each method learns a positive semidefinite A, and with it the squared distance v' A v for a
// difference v of two rows. Ms and Mn are the means of v v' over the similar and dissimilar pairs.
// With s = min(n, p), each first takes O(n p s) time and O(p s) memory, and O(s^2) a listed pair.
namespace lowdim {

/// Set either `classes` or the lists. A list holds two row numbers in each of its rows; their order
/// and repeats do not count.
struct PairSets {
  /// Numbered from 0. Rows of one class are similar, and all others dissimilar.
  std::span<const Index> classes = {};
  MatrixView<Index> similar = {};
  MatrixView<Index> dissimilar = {};
};

namespace detail {
// A list of classes may stand in for the pairs.
template <Numbers X>
PairSets view_of(ViewAs<PairSets>, const X& classes, InputCopy& copy) {
  return {.classes = as_view<std::span<const Index>>(classes, copy)};
}
}  // namespace detail

template <Real T>
struct MetricModel : LinearMap<T> {
  /// A = factor' factor, and `components` are its first rows. For `xing_metric` and `mcml`, the
  /// fitted rows are uncorrelated along them and descend in variance.
  Matrix<double> factor;
  double objective = 0;
  Index n_iterations = 0;
};

struct XingMetricOptions {
  std::optional<Index> n_components = {};  ///< At most p; the rank of A if not set.
  double shrinkage = 0;                    ///< a in [0, 1]: (1 - a) Ms + a trace(Ms) / p I.
  Index max_pairs = 200'000;  ///< So many dissimilar pairs are drawn if classes imply more.
  double tolerance = 1e-6;    ///< Bounds the relative shortfall of the objective.
  Index max_iterations = 2000;
  std::uint64_t seed = 0;
};

/// Maximises the mean of sqrt(v' A v) over the dissimilar pairs, subject to trace(A Ms) = 1 (Xing,
/// Ng, Jordan and Russell, 2002). A singular Ms is treated as Sw is in discriminant analysis.
/// A step costs O(k (pairs + n s)) while A has rank k.
/// Warns if it stops unconverged, or the rank is below n_components.
/// @throws InvalidArgument for faulty x, pairs or options, or if either kind of pair is missing.
template <class T>
LOWDIM_API MetricModel<T> xing_metric(const Samples<T>& x, const PairSets& pairs,
                                      const XingMetricOptions& options = {},
                                      const Context& context = {});
LOWDIM_ANY_INPUT(xing_metric)

struct McmlOptions {
  std::optional<Index> n_components = {};  ///< At most p; the rank of A if not set.
  double alpha = 0.01;      ///< The weight of trace(A), for standardised columns; 0 or more.
  double tolerance = 1e-5;  ///< For an estimate of the relative excess of the objective.
  Index max_iterations = 2000;
};

/// Maximally collapsing metric learning (Globerson and Roweis, 2005). Row i picks row j with odds
/// exp(-v' A v); the objective sums, over the rows, the mean of -log(the chance of a similar row).
/// If dissimilar pairs are listed, a row picks among its listed partners only, and otherwise among
/// all rows. A step costs O(k n (n + s)) while A has rank k, and holds no n x n array.
/// Warns if it stops unconverged, or the rank is below n_components.
/// @throws InvalidArgument for faulty x, pairs or options, or if no pair is similar.
template <class T>
LOWDIM_API MetricModel<T> mcml(const Samples<T>& x, const PairSets& pairs,
                               const McmlOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(mcml)

/// What fixes the scale of A = W W'.
enum class MetricConstraint {
  trace,        ///< trace(A) = 1, which gives one component.
  orthonormal,  ///< W' W = I.
  similar       ///< W' Ms W = I, which does not depend on the units of the columns.
};

struct ClosedFormMetricOptions {
  /// If not set, all that lower the objective, and at least one.
  std::optional<Index> n_components = {};
  MetricConstraint constraint = MetricConstraint::similar;
  double shrinkage = 0;  ///< As for `xing_metric`; only with the constraint `similar`.
  EigenMethod eigen_solver = EigenMethod::automatic;
};

/// Minimises trace(W' (Ms - Mn) W) by one eigenproblem (Ghodsi, Wilkinson and Southey, 2007;
/// Alipanahi, Biggs and Ghodsi, 2008), among the directions in which the rows vary. The constraint
/// `similar` needs both kinds of pair, and the others either kind.
/// Warns if there are fewer such directions than n_components.
/// @throws InvalidArgument for faulty x, pairs or options.
template <class T>
LOWDIM_API MetricModel<T> closed_form_metric(const Samples<T>& x, const PairSets& pairs,
                                             const ClosedFormMetricOptions& options = {},
                                             const Context& context = {});
LOWDIM_ANY_INPUT(closed_form_metric)

/// A, which is p x p.
/// @throws OutOfMemory.
template <class T>
LOWDIM_API Matrix<double> metric_matrix(const MetricModel<T>& model, const Context& context = {});

LOWDIM_DESCRIBED(XingMetricOptions)
LOWDIM_DESCRIBED(McmlOptions)
LOWDIM_DESCRIBED(ClosedFormMetricOptions)
LOWDIM_SAVED_FOR_REALS(MetricModel)

}  // namespace lowdim
