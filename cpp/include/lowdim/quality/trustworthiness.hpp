#pragma once

#include <type_traits>

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim {

struct TrustworthinessOptions {
  Index n_neighbors = 5;  ///< k, at least 1 and below n / 2.
  Metric metric = {};     ///< For x; the embedding is Euclidean.
};

/// How far each point's k nearest in the embedding are also near in x (Venna and Kaski, 2001):
/// 1 - 2 / (n k (2n - 3k - 1)) times the sum of their ranks in x beyond k. It lies in [0, 1].
/// Equal distances rank by index. Cost: at most O(n^2 d) time; O(n k) memory beyond an index of x.
/// @throws InvalidArgument if the rows differ in number or are not finite, or k is out of range.
template <Real T, Real E = T>
LOWDIM_API double trustworthiness(const Samples<T>& x,
                                  std::type_identity_t<MatrixView<E>> embedding,
                                  const TrustworthinessOptions& options = {},
                                  const Context& context = {});

}  // namespace lowdim
