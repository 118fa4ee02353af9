#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/graph/affinity.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"

// Checks for results that are formally right but of no use. Each gives a `degenerate_result`
// warning, which ends with the method's `advice`: the likely cause, and the setting that helps.
// They say nothing about fewer than 20 rows, and do no work if nobody listens. Those that return a
// value tell whether they warned, so that a cause is not followed by its symptom.
namespace lowdim::detail {

// Warns if more than `share` of the pairs of rows would lie on one spot of a picture. The default
// suits methods that draw each cluster together on purpose. Cost: a pass over the embedding.
template <Real T>
void warn_if_collapsed(MatrixView<T> embedding, std::string_view advice, const Context& context,
                       double share = 0.75);

// Warns if one cluster holds nearly all the rows, and any others only stray ones. A negative label
// is no cluster. Cost: a pass over the labels.
void warn_if_one_cluster(std::span<const Index> labels, std::string_view advice,
                         const Context& context);

// The same from the sizes of the clusters among n rows.
void warn_if_one_cluster(std::vector<Index> sizes, Index n, std::string_view advice,
                         const Context& context);

// A kernel method weighs the similarity of two rows against the 1 of a row with itself. A Laplacian
// leaves that 1 out or divides by the sum, so far smaller affinities still tell.
inline constexpr double kLeastKernelValue = 0.05, kLeastAffinity = 1e-4;

// Warns if a Gaussian or Laplacian kernel, whose gamma is set, is below `least` or all but 1
// between the rows of x and the references. Cost: a few distances, and at worst 32 for each
// reference.
template <Real T>
bool warn_if_kernel_misfits(const Samples<T>& x, const Samples<T>& references, const Kernel& kernel,
                            const Context& context, double least = kLeastKernelValue);

// The same for the affinities among the rows of x, if they are a full Gaussian.
template <Real T>
bool warn_if_affinity_misfits(const Samples<T>& x, const Affinity& affinity,
                              const Context& context) {
  return affinity.kind == AffinityKind::gaussian &&
         warn_if_kernel_misfits(x, x, {KernelKind::gaussian, affinity.gamma}, context,
                                kLeastAffinity);
}

// Both checks, for an embedding by the eigenvectors of a Laplacian.
template <Real T>
void judge_laplacian_embedding(const Samples<T>& x, const Affinity& affinity,
                               const Matrix<T>& embedding, const Context& context) {
  if (warn_if_affinity_misfits(x, affinity, context)) return;
  warn_if_collapsed<T>(embedding,
                       "A few rows are barely linked to the others, and take up the whole picture. "
                       "Remove those, raise n_neighbors, or lower gamma.",
                       context);
}

using OutlierCount = std::function<Index(std::span<const Index> rows)>;

// Warns if too many rows are flagged for them to be exceptions. Cost: scoring up to 1,000 rows.
void warn_if_many_outliers(Index rows, const OutlierCount& count_among, std::string_view advice,
                           const Context& context);

// For a step of a method that judges the result itself. It refers to `context`.
Context without_degeneracy_warnings(const Context& context);

}  // namespace lowdim::detail
