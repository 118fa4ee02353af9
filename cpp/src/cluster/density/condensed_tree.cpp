// From HDBSCAN's tree to its clusters. Going down from the root, a cluster splits where two or more
// of its parts have min_cluster_size rows, and otherwise sheds the small parts and carries on.
//
// Many edges weigh the same core distance, and their order in a binary tree follows the order of
// the rows. So merges of equal height count as one, with more than two parts. Densities are the
// inverses of heights; all but the stabilities can be said in heights.

#include "cluster/density/condensed_tree.hpp"

#include <cfloat>

#include "cluster/hierarchy/merges.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

struct Candidate {
  Index parent;
  Index size;
  double birth;
  double death = birth;  // The least height at which a row or a child leaves it.
  double stability = 0;
  Index rows_in_children = 0;
};

class CondensedTree {
 public:
  CondensedTree(const Matrix<double>& linkage, Index least_size, const Context& context)
      : linkage_(linkage), n_(linkage.rows() + 1), least_size_(least_size), states_(2 * n_ - 1) {
    count_large_parts();
    lift_copies();
    check_cancelled(context);
    condense();
  }

  std::vector<Candidate> clusters;  // The root is the first, and a parent precedes its children.

  // The last cluster that holds a row, and the height at which the row leaves it.
  Index home(Index row) const { return states_[row].cluster; }
  double exit(Index row) const { return states_[row].height; }

 private:
  struct State {
    double height;
    std::int32_t cluster;
    // How many large parts a merge has, together with the merges of the same height below it.
    std::uint8_t large_parts;
    bool has_left;
  };

  Index child(Index node, Index side) const {
    return static_cast<Index>(linkage_(node - n_, side));
  }
  double given_height(Index node) const { return linkage_(node - n_, kHeightColumn); }
  Index size(Index node) const {
    return node < n_ ? 1 : static_cast<Index>(linkage_(node - n_, kSizeColumn));
  }
  bool is_level_with(Index part, Index node) const {
    return part >= n_ && given_height(part) == given_height(node);
  }
  Index root() const { return 2 * n_ - 2; }

  void count_large_parts() {
    for (Index node = n_; node <= root(); ++node) {
      int count = 0;
      for (const Index part : {child(node, 0), child(node, 1)}) {
        count += is_level_with(part, node) ? states_[part].large_parts : size(part) >= least_size_;
      }
      states_[node] = {given_height(node), 0, static_cast<std::uint8_t>(std::min(count, 2)), false};
    }
  }

  // A heap of copies that is large enough for a cluster would be infinitely dense, and outweigh any
  // cluster around it. It is taken for twice as dense as the level at which as many other rows have
  // joined it. So it stays in a cloud of distinct rows, and apart from other heaps.
  void lift_copies() {
    if (given_height(n_) > 0) return;
    std::vector<Index> parents(root() + 1, root());
    for (Index node = n_; node <= root(); ++node) {
      parents[child(node, 0)] = parents[child(node, 1)] = node;
    }
    for (Index heap = n_; heap <= root() && given_height(heap) == 0; ++heap) {
      if (heap < root() && (size(heap) < least_size_ || given_height(parents[heap]) == 0)) continue;
      Index top = heap;
      while (top < root() && size(top) - size(heap) < least_size_) top = parents[top];
      const double least = std::max(given_height(top) / 2, DBL_MIN);
      for (Index node = heap; states_[node].height < least; node = parents[node]) {
        states_[node].height = least;
      }
    }
  }

  void condense() {
    // Stabilities are in units of the highest density, so that they cannot overflow.
    double unit = states_[root()].height;
    for (Index node = n_; node < root(); ++node) {
      if (states_[node].height > 0) unit = std::min(unit, states_[node].height);
    }
    clusters.push_back({-1, n_, INFINITY});
    for (Index node = root(); node >= n_; --node) {
      const State state = states_[node];
      for (const Index part : {child(node, 0), child(node, 1)}) {
        if (state.has_left || is_level_with(part, node)) {
          states_[part] = state;
          continue;
        }
        const Index rows = size(part);
        states_[part].cluster = state.cluster;
        if (rows >= least_size_ && state.large_parts < 2) continue;
        Candidate& cluster = clusters[state.cluster];
        cluster.death = std::min(cluster.death, state.height);
        cluster.stability +=
            static_cast<double>(rows) * (unit / state.height - unit / cluster.birth);
        if (rows < least_size_) {
          states_[part] = {state.height, state.cluster, 0, true};
        } else {
          cluster.rows_in_children += rows;
          states_[part].cluster = static_cast<std::int32_t>(clusters.size());
          clusters.push_back({state.cluster, rows, state.height});
        }
      }
    }
  }

  const Matrix<double>& linkage_;
  Index n_;
  Index least_size_;
  Buffer<State> states_;  // For each node of the linkage matrix.
};

// Whether each cluster would be kept, were none kept above it.
std::vector<bool> worth_keeping(const std::vector<Candidate>& clusters,
                                const HdbscanOptions& options) {
  std::vector<bool> keeps(clusters.size());
  std::vector<double> below(clusters.size());  // The most that its descendants reach together.
  for (Index c = std::ssize(clusters); c-- > 0;) {
    const Candidate& cluster = clusters[c];
    // The root keeps only the rows that last as long as it does.
    const Index rows = c > 0 ? cluster.size : cluster.rows_in_children;
    keeps[c] = options.cluster_selection == ClusterSelection::leaf
                   ? cluster.rows_in_children == 0
                   : rows <= options.max_cluster_size.value_or(rows) &&
                         (cluster.stability > below[c] || are_tied(cluster.stability, below[c]));
    if (c > 0) below[cluster.parent] += keeps[c] ? cluster.stability : below[c];
  }
  keeps[0] = keeps[0] && options.allow_single_cluster;
  return keeps;
}

// For each cluster, the highest at or above it that is marked, or -1.
std::vector<Index> highest_marked(const std::vector<Candidate>& clusters,
                                  const std::vector<bool>& marks) {
  std::vector<Index> highest(clusters.size());
  for (Index c = 0; c < std::ssize(clusters); ++c) {
    const Index above = c > 0 ? highest[clusters[c].parent] : -1;
    highest[c] = above < 0 && marks[c] ? c : above;
  }
  return highest;
}

// For each cluster, the kept one that holds it, or -1.
std::vector<Index> kept_holders(const std::vector<Candidate>& clusters,
                                const HdbscanOptions& options) {
  std::vector<bool> keeps = worth_keeping(clusters, options);
  const std::vector<Index> holders = highest_marked(clusters, keeps);
  // One that is born below epsilon gives way to its first ancestor that is born above.
  const double epsilon = options.cluster_selection_epsilon;
  std::vector<Index> stand_ins(clusters.size());
  for (Index c = 1; c < std::ssize(clusters); ++c) {
    const Index parent = clusters[c].parent;
    if (parent == 0) {
      stand_ins[c] = options.allow_single_cluster ? 0 : c;
    } else {
      stand_ins[c] = clusters[parent].birth > epsilon ? parent : stand_ins[parent];
    }
    if (holders[c] == c && clusters[c].birth < epsilon) keeps[stand_ins[c]] = true;
  }
  return highest_marked(clusters, keeps);
}

}  // namespace

DensityClusters density_clusters(const Matrix<double>& linkage, const HdbscanOptions& options,
                                 const Context& context) {
  const Index n = linkage.rows() + 1;
  const CondensedTree tree(linkage, options.min_cluster_size, context);
  const std::vector<Candidate>& clusters = tree.clusters;
  const std::vector<Index> holders = kept_holders(clusters, options);
  std::vector<double> deepest(clusters.size(), INFINITY);
  for (Index c = std::ssize(clusters); c-- > 0;) {
    deepest[c] = std::min(deepest[c], clusters[c].death);
    if (c > 0) deepest[clusters[c].parent] = std::min(deepest[clusters[c].parent], deepest[c]);
  }
  // The root has no birth to bound it, so it holds the rows that last to its end, or to epsilon.
  const double epsilon = options.cluster_selection_epsilon;
  const double root_reach = std::nextafter(epsilon > 0 ? epsilon : clusters[0].death, INFINITY);
  const auto reach = [&](Index c) { return c > 0 ? clusters[c].birth : root_reach; };

  DensityClusters result{std::vector<Index>(n), std::vector<double>(n), std::vector<double>(n), {}};
  parallel_for(context, {n, chunk_for(16)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      const Index holder = holders[tree.home(i)];
      const bool is_held = holder > 0 || (holder == 0 && tree.exit(i) < root_reach);
      result.labels[i] = is_held ? holder : -1;
      result.probabilities[i] = is_held ? std::min(1.0, clusters[holder].death / tree.exit(i)) : 0;
      result.outlier_scores[i] = 1 - deepest[tree.home(i)] / tree.exit(i);
    }
  });
  for (const Index c : number_by_first_row(result.labels)) result.reaches.push_back(reach(c));
  return result;
}

}  // namespace lowdim::detail
