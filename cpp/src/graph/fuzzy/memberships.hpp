#pragma once

#include <optional>

#include "graph/fuzzy/links.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

// Each row's weights for its own neighbours, at a bandwidth of its own. They do not change when the
// distances are scaled.
namespace lowdim::detail {

// t-SNE's p(j | i), which sum to 1 and have the perplexity if any can.
template <Real T>
Links conditional_probabilities(const Neighbors<T>& neighbors, double perplexity,
                                const Context& context);

// t-SNE's P times n. It frees the neighbours on the way, as they are the largest array of a fit.
template <Real T>
Links joint_probabilities(Neighbors<T> neighbors, double perplexity, const Context& context);

struct Fuzziness {
  Index n_neighbors;  // The memberships of a row sum to its binary logarithm.
  double local_connectivity;
  std::optional<double> disconnection_distance = {};
};

// UMAP's exp(-(distance - rho) / sigma), at most 1.
template <Real T>
Links fuzzy_memberships(const Neighbors<T>& neighbors, const Fuzziness& fuzziness,
                        const Context& context);

// The symmetric graph between the fuzzy union, at a ratio of 1, and the fuzzy intersection.
Links fuzzy_union(const Links& memberships, double ratio, const Context& context);

}  // namespace lowdim::detail
