#pragma once

#include "cluster/mixture/mixture_steps.hpp"
#include "core/blocks.hpp"
#include "lowdim/cluster/kmeans.hpp"

// All that EM needs of the rows: sums about common origins, which add up over blocks.
namespace lowdim::detail {

// For each component, the weighted products of (x - origin, 1) with itself: a lower triangle of
// d + 1 rows, or two rows for the squares and the sums. A last row has the sum of the
// log-densities. Rows are padded.
Matrix<double> weighted_moments(const BlockReader& x, const Responsibilities& responsibilities,
                                const Matrix<double>& origins, bool matrices,
                                const Context& context);

// The parts in which that takes n rows.
Loop mixture_parts(Index n, Index k, Index d, bool matrices);

// Those sums over all the rows, about the given origins.
using MixtureSums = std::function<Matrix<double>(const Matrix<double>&)>;

MixtureStep maximization(Index n_rows, const MixtureSums& sums_about, const Matrix<double>& origins,
                         CovarianceType type, double ridge, const Context& context);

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
template <Real T>
Matrix<double> starting_sums(const Blocks<T>& x, const MixtureSeed<T>& seed,
                             const Matrix<double>& origins, bool matrices);

template <Real T>
Matrix<double> expected_sums(const Blocks<T>& x, const Mixture& model,
                             const Matrix<double>& origins);

}  // namespace lowdim::detail
