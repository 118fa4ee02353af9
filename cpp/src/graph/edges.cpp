#include "graph/edges.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
struct Link {
  Index other;
  T length;
  bool incoming;
};

// Appends one link for each other vertex that the symmetry admits.
template <Real T>
void merge_links(std::vector<Link<T>>& links, Symmetry symmetry, T one_way,
                 std::vector<Link<T>>& merged) {
  std::ranges::sort(links, {}, &Link<T>::other);
  for (auto next = links.begin(); next != links.end();) {
    Link<T> shortest = *next;
    bool both_ways = false;
    for (; next != links.end() && next->other == shortest.other; ++next) {
      shortest.length = std::min(shortest.length, next->length);
      both_ways |= next->incoming != shortest.incoming;
    }
    if (!both_ways) shortest.length *= one_way;
    if (both_ways || symmetry != Symmetry::mutual) merged.push_back(shortest);
  }
}

}  // namespace

template <Real T>
void require_graph(CsrView<T> graph, const Context& context) {
  require_valid<T>("graph", graph, Entries::edge_lengths, context);
  require_square("graph", graph.rows, graph.cols);
}

template <Real T>
Csr<T> symmetrize(CsrView<T> graph, Symmetry symmetry, const Context& context, T one_way) {
  const Index n = graph.rows;
  const Loop loop{n, chunk_for(32 * (1 + std::ssize(graph.indices) / n))};
  Csr<T> result{n, n, std::vector<Index>(n + 1)};
  std::vector<std::vector<Link<T>>> parts(ceil_div(n, loop.chunk));
  {
    const Csr<T> mirror = symmetry == Symmetry::directed ? Csr<T>() : transpose(graph, context);
    parallel_for(context, loop, [&](Chunk rows) {
      std::vector<Link<T>> links, merged;
      for (Index i = rows.begin; i < rows.end; ++i) {
        const auto gather = [&](const Samples<T>& edges, bool incoming) {
          for_each_entry(edges, i, [&](Index j, T length) {
            if (j != i && std::isfinite(length))
              links.push_back({j, std::max(length, T{0}), incoming});
          });
        };
        links.clear();
        gather(graph, false);
        if (mirror.rows > 0) gather(mirror, true);
        const Index before = std::ssize(merged);
        merge_links(links, symmetry, one_way, merged);
        result.offsets[i + 1] = std::ssize(merged) - before;
      }
      parts[rows.begin / loop.chunk] = merged;
    });
  }
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  result.indices.reserve(result.offsets.back());
  result.values.reserve(result.offsets.back());
  for (std::vector<Link<T>>& part : parts) {
    for (const Link<T>& link : std::exchange(part, {})) {
      result.indices.push_back(link.other);
      result.values.push_back(link.length);
    }
    check_cancelled(context);
  }
  return result;
}

template <Real T>
Csr<T> to_edges(const Neighbors<T>& neighbors, Index points) {
  const auto& [indices, distances] = neighbors;
  Csr<T> edges{indices.rows(), points, std::vector<Index>(indices.rows() + 1),
               std::vector<Index>(indices.data(), indices.data() + indices.size()),
               std::vector<T>(distances.data(), distances.data() + distances.size())};
  for (Index i = 0; i <= edges.rows; ++i) edges.offsets[i] = i * indices.cols();
  return edges;
}

template <Real T>
Csr<T> with_edges(CsrView<T> graph, std::vector<Edge<T>> edges) {
  std::ranges::stable_sort(edges, {}, &Edge<T>::from);
  Csr<T> result{.rows = graph.rows, .cols = graph.cols};
  result.indices.reserve(graph.indices.size() + edges.size());
  result.values.reserve(graph.indices.size() + edges.size());
  const auto add = [&](Index to, T length) {
    result.indices.push_back(to);
    result.values.push_back(length);
  };
  auto next = edges.begin();
  for (Index i = 0; i < graph.rows; ++i) {
    for_each_entry<T>(graph, i, add);
    for (; next != edges.end() && next->from == i; ++next) add(next->to, next->length);
    result.offsets.push_back(std::ssize(result.indices));
  }
  return result;
}

LOWDIM_INSTANTIATE(require_graph);
LOWDIM_INSTANTIATE(symmetrize);
LOWDIM_INSTANTIATE(to_edges);
LOWDIM_INSTANTIATE(with_edges);

}  // namespace lowdim::detail
