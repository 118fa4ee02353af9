#include "lowdim/quality/modularity.hpp"

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "quality/clusters/partition.hpp"

namespace lowdim {
namespace {

using namespace detail;

struct WeighedPartition {
  std::vector<ClusterWeights> clusters;
  double unit;
};

template <Real T>
WeighedPartition weigh_partition(const Samples<T>& graph, std::span<const Index> labels,
                                 const Context& context) {
  const CheckedWeights<T> checked("graph", graph, context);
  require_symmetric("graph", checked.matrix, checked.unit, context);
  require_label_count("labels", labels, graph.rows());
  return {cluster_weights(checked, numbered_labels(labels), context), checked.unit};
}

}  // namespace

template <class T>
double modularity(const Samples<T>& graph, std::span<const Index> labels, double resolution,
                  const Context& context) {
  require_not_negative("resolution", resolution);
  const std::vector<ClusterWeights> clusters = weigh_partition(graph, labels, context).clusters;
  if (total_weight(clusters) == 0)
    fail("The graph has no edges, so its modularity is undefined. Pass positive affinities.");
  return modularity_of(clusters, resolution);
}

template <class T>
double normalized_cut(const Samples<T>& graph, std::span<const Index> labels,
                      const Context& context) {
  const WeighedPartition partition = weigh_partition(graph, labels, context);
  double sum = 0;
  for (const ClusterWeights& cluster : partition.clusters) {
    if (cluster.leaving > 0) sum += cluster.leaving / (cluster.inside + cluster.leaving);
  }
  return sum;
}

template <class T>
double ratio_cut(const Samples<T>& graph, std::span<const Index> labels, const Context& context) {
  const WeighedPartition partition = weigh_partition(graph, labels, context);
  double sum = 0;
  for (const ClusterWeights& cluster : partition.clusters) sum += cluster.leaving / cluster.size;
  return sum * partition.unit;
}

LOWDIM_INSTANTIATE(modularity);
LOWDIM_INSTANTIATE(normalized_cut);
LOWDIM_INSTANTIATE(ratio_cut);

}  // namespace lowdim
