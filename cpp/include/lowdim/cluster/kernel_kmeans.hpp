#pragma once

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/decomposition/nystroem.hpp"

namespace lowdim {

struct KernelKMeansOptions {
  Index n_clusters = 8;
  Kernel kernel = {};
  std::optional<Index> n_landmarks = {};   ///< If set, it is `kmeans` on so many Nystrom features.
  std::vector<Index> initial_labels = {};  ///< If not empty, the one start.
  Index n_init = 20;
  Index max_iterations = 300;
  std::uint64_t seed = 0;
};

template <Real T>
struct KernelKMeansModel {
  std::vector<Index> labels;
  double inertia = 0;  ///< The sum of the squared distances to the centres, in the feature space.
  Index n_iterations = 0;
  /// Its references are all the rows if there are no landmarks, and it then has no normalisation.
  NystroemModel<T> nystroem;
  Matrix<T> centers;       ///< With landmarks: among their features.
  Vector<double> lengths;  ///< Without: the squared lengths of the centres.
};

/// k-means in the feature space of a positive semidefinite kernel (Scholkopf, Smola and Muller,
/// 1998), from k-means++. Cost: one n x n array and O(n^2 d), then O(n) for each row that moves.
/// Warns if some clusters end empty, and if it runs out of steps, as an indefinite kernel may.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API KernelKMeansModel<T> kernel_kmeans(const Samples<T>& x,
                                              const KernelKMeansOptions& options = {},
                                              const Context& context = {});
LOWDIM_ANY_INPUT(kernel_kmeans)

/// The nearest centre of each row, in the feature space.
template <class T>
LOWDIM_API std::vector<Index> predict(const KernelKMeansModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

LOWDIM_DESCRIBED(KernelKMeansOptions)
LOWDIM_SAVED_FOR_REALS(KernelKMeansModel)

}  // namespace lowdim
