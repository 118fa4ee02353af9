#pragma once

#include "lowdim/cluster/kmeans.hpp"
#include "lowdim/core/any_input.hpp"

namespace lowdim {

struct MiniBatchKMeansOptions {
  Index n_clusters = 8;
  KMeansStart start = KMeansStart::plus_plus;
  Matrix<double> initial_centers = {};  ///< If not empty, the one start.
  /// The starts that are compared on a sample. Unset: 3 for `random` and `init`, otherwise 1.
  std::optional<Index> n_init = {};
  /// The rows that a start is drawn from. Unset: three batches. If that is fewer than the clusters,
  /// three rows for each.
  std::optional<Index> init_size = {};
  Index batch_size = 1024;
  Index max_iterations = 100;  ///< In passes over the rows.
  /// If positive, stops when the squared moves of the centres in one step add up to this times the
  /// mean column variance.
  double tolerance = 0;
  /// If set, stops after so many steps in a row that do not lower the smoothed inertia.
  std::optional<Index> max_no_improvement = 10;
  /// A centre that has had less than this share of the weight of the heaviest moves to a random
  /// row.
  double reassignment_ratio = 0.01;
  /// Without the labels the fit ends sooner, and its inertia is an estimate from the batches.
  bool compute_labels = true;
  KMeansMetric metric = KMeansMetric::euclidean;
  Vector<double> weights = {};  ///< Of the rows; empty for all ones.
  std::uint64_t seed = 0;
  KMeansInit init = {};  ///< If set, takes the place of `start`.
};

/// All that takes a `KMeansModel` takes this too. After `partial_fit`, the labels and the inertia
/// are those of the last batch.
template <Real T>
struct MiniBatchKMeansModel : KMeansModel<T> {
  Index n_steps = 0;
  Vector<double> counts = {};  ///< The weight that each centre has taken in.
  /// Each centre times this is the mean of its rows; all ones but for the cosine.
  Vector<double> mean_lengths = {};
  Index rows_since_reassignment = 0;
};

/// k-means on small random batches (Sculley, 2010). Each centre is the running mean of the rows
/// that were nearest to it when they were drawn, which they are by their weights. Cost: O(k d) for
/// each row of a batch, where d counts only the entries of a sparse row, and one pass for the
/// labels. Warns if some clusters end empty, and if it runs out of steps.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API MiniBatchKMeansModel<T> mini_batch_kmeans(const Samples<T>& x,
                                                     const MiniBatchKMeansOptions& options = {},
                                                     const Context& context = {});
LOWDIM_ANY_INPUT(mini_batch_kmeans)

namespace detail {
template <class T>
LOWDIM_API MiniBatchKMeansModel<T> mini_batch_step(const MiniBatchKMeansModel<T>& model,
                                                   const Samples<T>& x,
                                                   const MiniBatchKMeansOptions& options,
                                                   const Context& context);
}  // namespace detail

/// The model after one more step, with all of x as its batch. Start from an empty model, and a
/// batch with a row for each cluster at least.
/// @throws InvalidArgument for faulty x or options, or if the clusters or the metric have changed.
template <class T, template <class> class Model, detail::IsOrViewable<Samples<T>> Rows>
// The model's kind is deduced, so that `partial_fit<T>({}, x)` still means incremental PCA.
  requires std::same_as<Model<T>, MiniBatchKMeansModel<T>>
Model<T> partial_fit(const Model<T>& model, const Rows& x,
                     const MiniBatchKMeansOptions& options = {}, const Context& context = {}) {
  return detail::mini_batch_step(model, detail::as_samples<T>(x), options, context);
}

LOWDIM_DESCRIBED(MiniBatchKMeansOptions)
LOWDIM_SAVED_FOR_REALS(MiniBatchKMeansModel)

}  // namespace lowdim
