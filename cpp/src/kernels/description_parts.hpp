// What the descriptions of the kernel methods share.
#pragma once

#include "core/description.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"

namespace lowdim::detail {

inline constexpr std::string_view kKernelWords =
    "linear polynomial gaussian laplacian sigmoid cosine delta precomputed chi2 additive_chi2 "
    "function";
inline constexpr std::string_view kSamplingWords = "uniform k-means++ pivoted";

// m references among n fitted rows. A precomputed kernel has a column for each of those.
template <Real T>
void describe_references(KernelReferences<T>& references, Index m, Index n, Description& visit,
                         bool needs_rows = true) {
  const bool precomputed = references.kernel.kind == KernelKind::precomputed;
  const Index d = references.columns;
  describe(references.kernel, visit);
  visit("references", references.rows, Shape{m, d}.or_empty(precomputed || !needs_rows));
  visit("landmarks", references.landmarks, Shape{m}.or_empty().below(precomputed ? d : n));
  visit("columns", references.columns);
  visit.require(!precomputed || m == landmarks_or(references.landmarks, d), "columns");
}

}  // namespace lowdim::detail
