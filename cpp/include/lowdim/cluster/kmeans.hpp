#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim {

enum class KMeansStart {
  plus_plus,  ///< The greedy form of k-means++ (Arthur and Vassilvitskii, 2007).
  random      ///< Different rows, drawn by their weights.
};

enum class KMeansMetric {
  euclidean,
  /// Only the directions of the rows count, and the centres have unit length. 1 - cos takes the
  /// place of both the distance and its square. The rows are copied, and a row of zeros is refused.
  cosine
};

/// Gives the centres of one start, with a new seed for each. It runs on the calling thread.
using KMeansInit = std::function<Matrix<double>(Index n_clusters, std::uint64_t seed)>;

struct KMeansOptions {
  Index n_clusters = 8;
  KMeansStart start = KMeansStart::plus_plus;
  Matrix<double> initial_centers = {};  ///< If not empty, the one start.
  std::optional<Index> n_init = {};     ///< Unset: 10 for `random` and `init`, otherwise 1.
  Index max_iterations = 300;
  /// Stops when the squared moves of the centres add up to this times the mean column variance.
  double tolerance = 1e-4;
  Vector<double> weights = {};  ///< Of the rows; empty for all ones.
  std::uint64_t seed = 0;
  KMeansMetric metric = KMeansMetric::euclidean;
  /// Minimises the sum over the clusters of size times scatter, which favours even sizes. After
  /// Lloyd's iteration, single rows move while that falls. Rows of float are copied to double.
  bool size_weighted = false;
  KMeansInit init = {};  ///< If set, takes the place of `start`.
};

/// What decides the cluster of a row in a size-weighted fit. The heaviest row weighs 1.
struct ClusterSpreads {
  Matrix<double> means = {};
  Vector<double> sizes = {};
  Vector<double> scatters = {};
};

template <Real T>
struct KMeansModel {
  Matrix<T> centers;
  std::vector<Index> labels;  ///< The nearest centre of each row; the first among equals.
  double inertia = 0;         ///< The weighted sum of the squared distances to them.
  Index n_iterations = 0;
  KMeansMetric metric = KMeansMetric::euclidean;
  /// Set by a size-weighted fit: the sum of the squared distances over all pairs within a cluster.
  /// A row's label is then not the nearest centre, but the cluster where it adds least to that.
  std::optional<double> pair_inertia = {};
  ClusterSpreads detail = {};
};

/// Lloyd's iteration (1982). Bounds skip most distances (Elkan, 2003; Hamerly, 2010) and do not
/// change the result. Cost of a step: at most O(n k d). Memory: O(n + k d), and O(n k) where that
/// is small beside x. Warns if some clusters end empty, and if it runs out of steps.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API KMeansModel<T> kmeans(const Samples<T>& x, const KMeansOptions& options = {},
                                 const Context& context = {});
LOWDIM_ANY_INPUT(kmeans)

/// The cluster of each row, by the rule of the fit.
template <class T>
LOWDIM_API std::vector<Index> predict(const KMeansModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

/// The distances from each row to all the centres.
template <class T>
LOWDIM_API Matrix<T> transform(const KMeansModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// The sum of the squared distances to the predicted centres, weighted if there are weights.
template <class T>
LOWDIM_API double inertia(const KMeansModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                          const Vector<double>& weights = {}, const Context& context = {});
LOWDIM_ANY_INPUT(inertia)

LOWDIM_DESCRIBED(KMeansOptions)
LOWDIM_SAVED_FOR_REALS(KMeansModel)
LOWDIM_HAS_SHORTCUTS(KMeansModel)

}  // namespace lowdim
