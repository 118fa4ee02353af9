#include "cluster/spectral/component_spectra.hpp"

#include <tuple>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/disjoint_sets.hpp"
#include "graph/spectral/spectrum.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
Samples<T> affinities_within(const Samples<T>& w, const std::vector<Index>& component) {
  const Index size = std::ssize(component);
  if (size == w.rows()) return w;
  if (!w.is_sparse()) {
    Matrix<T> part = allocate_matrix<T>(size, size, "A connected component of the graph");
    for (Index a = 0; a < size; ++a) {
      for (Index b = 0; b < size; ++b) part(a, b) = w.dense()(component[a], component[b]);
    }
    return adopt<T>(std::move(part));
  }
  Csr<T> part{.rows = size, .cols = size};
  for (const Index i : component) {
    for_each_entry(w, i, [&](Index j, T value) {
      if (value == 0) return;
      part.indices.push_back(std::ranges::lower_bound(component, j) - component.begin());
      part.values.push_back(value);
    });
    part.offsets.push_back(std::ssize(part.indices));
  }
  return adopt<T>(std::move(part));
}

}  // namespace

template <Real T>
std::vector<std::vector<Index>> connected_component_members(const Samples<T>& affinities,
                                                            const Context& context) {
  DisjointSets sets(affinities.rows());
  for (Index i = 0; i < affinities.rows(); ++i) {
    for_each_entry(affinities, i, [&](Index j, T value) {
      if (value > 0) sets.unite(i, j);
    });
    if (i % 64 == 0) check_cancelled(context);
  }
  const std::vector<Index> labels = sets.labels();
  std::vector<std::vector<Index>> components(std::ranges::max(labels) + 1);
  for (Index i = 0; i < affinities.rows(); ++i) components[labels[i]].push_back(i);
  std::ranges::sort(components, {}, [](const std::vector<Index>& component) {
    return std::pair(-std::ssize(component), component[0]);
  });
  return components;
}

template <Real T>
MergedSpectrum merged_spectrum(const AffinityGraph<T>& graph,
                               const std::vector<std::vector<Index>>& components, Index count,
                               bool normalized, const EigenOptions& solver,
                               const Context& context) {
  const Index zeros = std::ssize(components), n = graph.matrix.rows();
  MergedSpectrum result{
      Vector<double>::Zero(count),
      allocate_matrix<double>(count, n, "The spectral embedding", "Lower n_clusters.")};
  result.columns.setZero();
  std::vector<GraphSpectrum> spectra(zeros);
  std::vector<std::tuple<double, Index, Index>> found;
  std::vector<double> volumes(zeros);
  for (Index p = 0; p < zeros; ++p) {
    for (const Index i : components[p]) {
      for_each_entry(graph.matrix, i, [&](Index j, T value) { volumes[p] += j == i ? 0 : value; });
    }
    // A point with no edge weighs as much as an average one of the largest connected component.
    const auto size = static_cast<double>(components[p].size());
    const double mass = !normalized      ? size
                        : volumes[p] > 0 ? volumes[p]
                                         : volumes[0] / static_cast<double>(components[0].size());
    for (const Index i : components[p]) result.columns(p, i) = 1 / std::sqrt(mass);
    const Index wanted = std::min(count - zeros, std::ssize(components[p]) - 1);
    if (wanted == 0) continue;
    const AffinityGraph<T> own{graph.affinity, affinities_within(graph.matrix, components[p]), {}};
    spectra[p] = laplacian_spectrum(
        own, {.count = wanted, .normalized = normalized, .solver = solver}, silenced(context));
    for (Index c = 0; c < wanted; ++c) found.emplace_back(spectra[p].values(c), p, c);
  }
  std::ranges::sort(found);
  for (Index row = zeros; row < count; ++row) {
    const auto [value, p, c] = found[row - zeros];
    result.values(row) = value;
    for (Index e = 0; e < std::ssize(components[p]); ++e)
      result.columns(row, components[p][e]) = spectra[p].columns(c, e);
  }
  return result;
}

LOWDIM_INSTANTIATE(connected_component_members);
LOWDIM_INSTANTIATE(merged_spectrum);

}  // namespace lowdim::detail
