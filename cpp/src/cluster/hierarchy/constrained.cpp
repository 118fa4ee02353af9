// A hierarchy in which only clusters that an edge joins may merge. A merge brings new neighbours
// into reach, so costs can fall, and the cheapest pair of all must be taken each time.
//
// Each edge is in the care of its younger cluster, and the heap holds one edge for each cluster. So
// the memory stays in proportion to the graph, however many neighbours a cluster gathers.

#include <queue>

#include "cluster/hierarchy/linkages.hpp"
#include "core/threads/progress.hpp"

namespace lowdim::detail {
namespace {

class ConstrainedMerging {
 public:
  ConstrainedMerging(const Csr<double>& graph, Linkage linkage, Centroids* centroids,
                     const Context& context)
      : linkage_(linkage), centroids_(centroids), context_(context), nodes_(graph.rows) {
    nodes_.reserve(2 * graph.rows - 1);
    parallel_for(context, {graph.rows, 256}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        nodes_[i].row = i;
        for (Index e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
          const Index j = graph.indices[e];
          nodes_[i].edges.push_back(
              {j, centroids != nullptr ? centroids->squared_distance(i, j) : graph.values[e]});
        }
      }
    });
    for (Index i = 0; i < graph.rows; ++i) propose(i);
  }

  std::vector<Merge> run() {
    const Index total = std::ssize(nodes_) - 1;
    std::vector<Merge> merges;
    while (!heap_.empty()) {
      const Proposal next = heap_.top();
      heap_.pop();
      if (!is_live(next.younger)) continue;
      if (!is_live(next.older)) {
        propose(next.younger);
        continue;
      }
      merges.push_back({centroids_ != nullptr ? centroids_->height(next.cost) : next.cost,
                        nodes_[next.older].row, nodes_[next.younger].row});
      merge(next.older, next.younger);
      if (merges.size() % 64 == 0) report(context_, kMergeStage, std::ssize(merges), total);
    }
    report(context_, kMergeStage, total, total);
    return merges;
  }

 private:
  struct Neighbor {
    Index node;
    double cost;
  };
  struct Node {
    Index row = 0;                // That of its centroid.
    double size = 1;              // 0 once it has merged.
    std::vector<Neighbor> edges;  // By rising node. Some may lead to nodes that have merged.
  };
  struct Proposal {
    std::uint64_t key;
    Index younger;
    Index older;
    double cost;

    auto operator<=>(const Proposal&) const = default;
  };

  bool is_live(Index node) const { return nodes_[node].size > 0; }

  void propose(Index node) {
    Proposal best{UINT64_MAX, node, -1, 0};
    for (const auto& [other, cost] : nodes_[node].edges) {
      if (other > node) break;
      if (coarse_key(cost) < best.key && is_live(other))
        best = {coarse_key(cost), node, other, cost};
    }
    if (best.older >= 0) heap_.push(best);
  }

  void merge(Index a, Index b) {
    const Node first = std::move(nodes_[a]), second = std::move(nodes_[b]);
    nodes_[a].size = nodes_[b].size = 0;
    Node joint{first.row, first.size + second.size, {}};
    const double share = second.size / joint.size;
    std::ranges::merge(first.edges, second.edges, std::back_inserter(joint.edges), {},
                       &Neighbor::node, &Neighbor::node);
    Index kept = 0;
    for (const Neighbor edge : joint.edges) {
      if (!is_live(edge.node)) continue;
      if (kept == 0 || joint.edges[kept - 1].node != edge.node) {
        joint.edges[kept++] = edge;
        continue;
      }
      double& cost = joint.edges[kept - 1].cost;
      cost = linkage_ == Linkage::complete ? std::max(cost, edge.cost)
                                           : cost + share * (edge.cost - cost);
    }
    joint.edges.resize(kept);
    if (centroids_ != nullptr) centroids_->absorb(first.row, second.row, share);
    for (auto& [other, cost] : joint.edges) {
      if (centroids_ != nullptr) {
        cost = Pairing::ward_cost(joint.size, nodes_[other].size,
                                  centroids_->squared_distance(joint.row, nodes_[other].row));
      }
      append(nodes_[other].edges, {std::ssize(nodes_), cost});
    }
    nodes_.push_back(std::move(joint));
    propose(std::ssize(nodes_) - 1);
  }

  // A full list first drops its dead entries.
  void append(std::vector<Neighbor>& edges, Neighbor edge) const {
    if (edges.size() == edges.capacity()) {
      std::erase_if(edges, [&](const Neighbor& old) { return !is_live(old.node); });
      edges.reserve(2 * edges.size());
    }
    edges.push_back(edge);
  }

  Linkage linkage_;
  Centroids* centroids_;
  const Context& context_;
  std::vector<Node> nodes_;  // Numbered as in the linkage matrix.
  std::priority_queue<Proposal, std::vector<Proposal>, std::greater<>> heap_;
};

}  // namespace

std::vector<Merge> constrained_merges(const Csr<double>& graph, Linkage linkage,
                                      Centroids* centroids, const Context& context) {
  return ConstrainedMerging(graph, linkage, centroids, context).run();
}

}  // namespace lowdim::detail
