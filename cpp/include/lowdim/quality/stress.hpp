#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

// Scores of how the distances e in an embedding follow the distances t in x; 0 is best.
// Cost: O(n^2 d) time, or O(s n d) for a sample of s, and O(n) memory. Each throws InvalidArgument
// if the rows differ in number or are not finite, or an option is out of range.
namespace lowdim {

struct ResidualVarianceOptions {
  Metric metric = {};  ///< For x; the embedding is Euclidean. Precomputed x must be dense.
  /// If set, takes only the pairs of this many random points with all others.
  std::optional<Index> sample_size = {};
  std::uint64_t seed = 0;  ///< Draws the sample.
};

/// 1 - r^2 for the correlation r of t and e.
template <class T, class E = T>
LOWDIM_API double residual_variance(const Samples<T>& x,
                                    std::type_identity_t<MatrixView<E>> embedding,
                                    const ResidualVarianceOptions& options = {},
                                    const Context& context = {});
LOWDIM_ANY_INPUT(residual_variance)

/// With sums over the pairs:
enum class StressKind {
  kruskal,     ///< sqrt(sum (t - e)^2 / sum e^2), also called stress-1
  normalized,  ///< sum (t - e)^2 / sum t^2
  raw,         ///< sum (t - e)^2; a sample is scaled up to all pairs
  sammon,      ///< sum ((t - e)^2 / t) / sum t, without the pairs where t is 0
  /// Stress-1 with the monotone regression of e on the order of t in place of t, where equal t ask
  /// nothing: what `nmds` lowers. It holds 72 bytes for each pair.
  nonmetric
};

struct StressOptions {
  StressKind kind = StressKind::kruskal;
  Metric metric = {};  ///< As above. A precomputed NaN is a missing pair.
  std::optional<Index> sample_size = {};
  std::uint64_t seed = 0;
};

/// @throws InvalidArgument also if there is a misfit, but the divisor is zero.
template <class T, class E = T>
LOWDIM_API double stress(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                         const StressOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(stress)

LOWDIM_DESCRIBED(ResidualVarianceOptions)
LOWDIM_DESCRIBED(StressOptions)

}  // namespace lowdim
