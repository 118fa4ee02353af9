#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

// Scores of how an embedding keeps neighbours. Each lies in [0, 1], where 1 is best, and ranks
// distances that are equal up to rounding by index. Cost: at most O(n^2 d) time, or O(s n d) for a
// sample of s; O(n k) memory beyond an index of x. Each throws InvalidArgument if the rows differ
// in number or are not finite, or an option is out of range.
namespace lowdim {

struct TrustworthinessOptions {
  Index n_neighbors = 5;  ///< k, at least 1 and below n / 2; below n for `neighbor_recall`.
  Metric metric = {};     ///< For x; the embedding is Euclidean.
  /// If set, averages over only this many random points, each still ranked against all.
  std::optional<Index> sample_size = {};
  std::uint64_t seed = 0;  ///< Draws the sample.
};

/// How far each point's k nearest in the embedding are also near in x (Venna and Kaski, 2001):
/// 1 - 2 / (n k (2n - 3k - 1)) times the sum of their ranks in x beyond k.
template <class T, class E = T>
LOWDIM_API double trustworthiness(const Samples<T>& x,
                                  std::type_identity_t<MatrixView<E>> embedding,
                                  const TrustworthinessOptions& options = {},
                                  const Context& context = {});
LOWDIM_ANY_INPUT(trustworthiness)

/// The same the other way round: how far the k nearest in x are also near in the embedding.
template <class T, class E = T>
LOWDIM_API double continuity(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                             const TrustworthinessOptions& options = {},
                             const Context& context = {});
LOWDIM_ANY_INPUT(continuity)

/// The share of the k nearest in x that are among the k nearest in the embedding.
template <class T, class E = T>
LOWDIM_API double neighbor_recall(const Samples<T>& x,
                                  std::type_identity_t<MatrixView<E>> embedding,
                                  const TrustworthinessOptions& options = {},
                                  const Context& context = {});
LOWDIM_ANY_INPUT(neighbor_recall)

LOWDIM_DESCRIBED(TrustworthinessOptions)

}  // namespace lowdim
