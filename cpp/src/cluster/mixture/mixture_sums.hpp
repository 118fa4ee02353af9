#pragma once

#include "cluster/mixture/mixture_steps.hpp"
#include "lowdim/cluster/kmeans.hpp"

// All that EM needs of the rows: their `weighted_moments` about common origins. Those add up, so
// the rows can be taken in any parts.
namespace lowdim::detail {

// Where the first responsibilities come from.
template <Real T>
struct MixtureSeed {
  MixtureStart start;
  std::uint64_t seed;
  Index part;                    // The size of the parts of all the rows.
  KMeansModel<T> clusters = {};  // Its labels may be left out.
  std::vector<Index> rows = {};  // The centres' own, unless they are those of k-means.
};

// The sums over the rows of x, the first of which is row `first` of all.
template <Real T>
Matrix<double> starting_sums(const Samples<T>& x, Index first, const MixtureSeed<T>& seed,
                             const Matrix<double>& origins, bool matrices, const Context& context);

// The sums with the responsibilities of a model.
inline Matrix<double> expected_sums(const BlockReader& x, const Mixture& model,
                                    const Matrix<double>& origins, const Context& context) {
  return weighted_moments(x, expectation(model), origins, has_matrices(model.covariance_type),
                          context);
}

}  // namespace lowdim::detail
