#include "quality/clusters/partition.hpp"

#include <unordered_map>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

void require_label_count(std::string_view name, std::span<const Index> labels, Index n) {
  if (std::ssize(labels) != n)
    fail(name, " must have ", n, " entries, one for each row, but has ", labels.size(), ".");
}

std::vector<Index> numbered_labels(std::span<const Index> labels) {
  std::unordered_map<Index, Index> numbers;
  std::vector<Index> numbered;
  numbered.reserve(labels.size());
  for (const Index label : labels)
    numbered.push_back(numbers.try_emplace(label, std::ssize(numbers)).first->second);
  return numbered;
}

template <Real T>
CheckedWeights<T>::CheckedWeights(std::string_view name, const Samples<T>& given,
                                  const Context& context)
    : matrix(without_negative_rounding(given)),
      unit(require_valid(name, matrix, Entries::weights, context)) {
  require_square(name, matrix.rows(), matrix.cols());
  if (unit == 0) unit = 1;
}

template <Real T>
std::vector<ClusterWeights> cluster_weights(const CheckedWeights<T>& graph,
                                            std::span<const Index> labels, const Context& context) {
  const Index n = graph.matrix.rows();
  std::vector<ClusterWeights> vertices(n), clusters(std::ranges::max(labels) + 1);
  parallel_for(context, {n, chunk_for(4 * stored_entries(graph.matrix) / n)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      double inside = 0, leaving = 0;
      for_each_entry(graph.matrix, i, [&](Index j, T value) {
        const double weight = value / graph.unit, own = labels[j] == labels[i] ? 1 : 0;
        inside += own * weight;
        leaving += (1 - own) * weight;
      });
      vertices[i] = {inside, leaving};
    }
  });
  for (Index i = 0; i < n; ++i) {
    ClusterWeights& cluster = clusters[labels[i]];
    cluster.inside += vertices[i].inside;
    cluster.leaving += vertices[i].leaving;
    ++cluster.size;
  }
  return clusters;
}

double total_weight(std::span<const ClusterWeights> clusters) {
  double total = 0;
  for (const ClusterWeights& cluster : clusters) total += cluster.inside + cluster.leaving;
  return total;
}

double modularity_of(std::span<const ClusterWeights> clusters, double resolution) {
  const double total = total_weight(clusters);
  if (total == 0) return 0;
  double sum = 0;
  for (const ClusterWeights& cluster : clusters) {
    const double share = (cluster.inside + cluster.leaving) / total;
    sum += cluster.inside / total - resolution * share * share;
  }
  return sum;
}

template struct CheckedWeights<float>;
template struct CheckedWeights<double>;
LOWDIM_INSTANTIATE(cluster_weights);

}  // namespace lowdim::detail
