// What the descriptions of options with a metric share.
#pragma once

#include "core/description.hpp"

namespace lowdim::detail {

inline constexpr std::string_view kMetricWords =
    "euclidean manhattan chebyshev minkowski cosine correlation precomputed sqeuclidean seuclidean "
    "mahalanobis braycurtis canberra jaccard dice hamming jensenshannon haversine hellinger gower "
    "function rogerstanimoto russellrao sokalsneath yule nan_euclidean";

}  // namespace lowdim::detail
