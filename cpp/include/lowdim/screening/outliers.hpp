#pragma once

#include <optional>

#include "lowdim/cluster/gaussian_mixture.hpp"
#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"

namespace lowdim {

/// Each with its score, and the threshold above which a row is an outlier by default.
enum class OutlierMethod {
  boxplot,  ///< The most interquartile ranges by which an entry lies outside its quartiles; 1.5.
  sigma,    ///< The most standard deviations by which an entry lies from its mean; 3.
  /// As `boxplot`, for the distance to the nearest k-means centre among that cluster's distances.
  /// It is infinite in a cluster of fewer than max(2, n / 100) rows.
  cluster,
  /// Minus the log-density in a mixture, less its small components: those of under 1 % or d + 1
  /// rows, or under both 3 (d + 1) rows and a quarter of an even share; the quantile 1 - alpha of
  /// the fitted rows' scores.
  mixture
};

struct OutlierOptions {
  OutlierMethod method = OutlierMethod::boxplot;
  std::optional<double> threshold = {};
  bool robust =
      false;  ///< `sigma` takes the median, and 1.4826 times the median absolute deviation.
  Index n_clusters = 3;  ///< For the last two methods.
  double alpha = 0.01;
  std::uint64_t seed = 0;
};

template <Real T>
struct OutlierModel {
  OutlierMethod method = OutlierMethod::boxplot;
  double threshold = 0;
  /// For each column or cluster: a score is the distance outside [lower, upper], in units.
  Vector<double> lower, upper, units;
  Matrix<T> centers;
  GaussianMixtureModel<T> mixture;
};

/// Learns the cut-offs from dense rows. Cost: O(n d), or that of `kmeans` or `gaussian_mixture`.
/// Warns of a column that varies but has no spread by the rule, as all its other values are
/// flagged, and if over a fifth of the rows are.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API OutlierModel<T> outlier_detector(MatrixView<T> x, const OutlierOptions& options = {},
                                            const Context& context = {});
LOWDIM_ANY_INPUT(outlier_detector)

template <class T>
LOWDIM_API Vector<double> outlier_scores(const OutlierModel<T>& model,
                                         std::type_identity_t<MatrixView<T>> x,
                                         const Context& context = {});
LOWDIM_ANY_INPUT(outlier_scores)

/// -1 for each row whose score exceeds the threshold, and 1 for the others. Sparse rows are made
/// dense.
template <class T>
LOWDIM_API std::vector<Index> predict(const OutlierModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

/// The score of every entry, for the first two methods.
template <class T>
LOWDIM_API Matrix<double> cell_scores(const OutlierModel<T>& model,
                                      std::type_identity_t<MatrixView<T>> x,
                                      const Context& context = {});
LOWDIM_ANY_INPUT(cell_scores)

LOWDIM_DESCRIBED(OutlierOptions)
LOWDIM_SAVED_FOR_REALS(OutlierModel)

}  // namespace lowdim
