#include "linalg/sparse/front_tree.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "linalg/sparse/minimum_degree.hpp"

namespace lowdim::detail {
namespace {

double operations_of(const FrontTree::Front& front) {
  const auto pivots = static_cast<double>(front.pivots), border = static_cast<double>(front.border);
  return pivots * (pivots * pivots / 3 + pivots * border + border * border);
}

// Joins a step to its parent where that stores few zeros, since wide fronts run faster. Returns the
// step that each has become part of.
std::vector<Index> amalgamate(std::vector<Elimination>& steps) {
  const Index count = std::ssize(steps);
  std::vector<Index> host(count), zeros(count);
  for (Index s = 0; s < count; ++s) {
    const Elimination& child = steps[host[s] = s];
    if (child.parent < 0) continue;
    Elimination& parent = steps[child.parent];
    const Index added = child.pivots * (parent.pivots + parent.border - child.border);
    const Index total = zeros[s] + zeros[child.parent] + added;
    const Index entries =
        FrontTree::Front{0, child.pivots + parent.pivots, parent.border}.entries();
    // A front of its own costs about as much as moving its border, whatever its pivots. Relaxed
    // amalgamation (Ashcraft and Grimes, 1989); the limits on the zeros are rules of thumb.
    if (added > 8 + child.border * child.border / 16 || total > 48 + entries / 6) continue;
    parent.pivots += child.pivots;
    zeros[child.parent] = total;
    host[s] = child.parent;
  }
  for (Index s = count - 1; s >= 0; --s) host[s] = host[host[s]];
  return host;
}

void group_subtrees(FrontTree& tree) {
  const Index count = std::ssize(tree.fronts);
  const auto own_work = [&](Index f) {
    // Moving an entry counts as 200 operations. That and the shares below are rules of thumb, which
    // only balance the threads' loads.
    return operations_of(tree.fronts[f]) + 200 * static_cast<double>(tree.fronts[f].entries());
  };
  // The top of a small tree has fronts too small to share, so less is left to it.
  const double total = tree.operations + 200 * tree.entries;
  const double limit = std::max({4e6, total / 6, std::min(total / 3, 2e8)});
  std::vector<double> work(count);
  std::vector<bool> closes(count, true);  // Whether the front ends a subtree that a group may take.
  for (Index f = 0; f < count; ++f) {
    work[f] = own_work(f);
    const auto for_each_child = [&](auto use) {
      for (Index c = tree.fronts[f].last_child; c >= 0; c = tree.fronts[c].previous_sibling) use(c);
    };
    for_each_child([&](Index child) { work[f] += work[child]; });
    for_each_child([&](Index child) { closes[child] = work[f] > limit; });
  }
  std::vector<Index> top, group;
  std::vector<std::pair<double, std::vector<Index>>> groups;
  double gathered = 0;
  for (Index f = 0; f < count; ++f) {
    (work[f] > limit ? top : group).push_back(f);
    if (work[f] <= limit && closes[f]) gathered += work[f];
    if (!group.empty() && (gathered > limit / 4 || f + 1 == count)) {
      groups.emplace_back(std::exchange(gathered, 0), std::exchange(group, {}));
    }
  }
  // Largest first, so that the threads finish together.
  std::ranges::sort(groups, std::greater());
  for (auto& entry : groups) tree.groups.push_back(std::move(entry.second));
  tree.groups.push_back(std::move(top));
}

}  // namespace

FrontTree plan_fronts(Adjacency graph, const Context& context) {
  const Index n = graph.size();
  const std::vector<std::int32_t> breadth_first = graph.original;
  auto [steps, step_of_row] = minimum_degree(std::move(graph), context);
  const std::vector<Index> host = amalgamate(steps);

  // Each subtree gets a range of numbers that ends with its root.
  const Index count = std::ssize(steps);
  std::vector<Index> sizes(count), numbers(count), free_ends(count);
  Index free_end = 0;
  for (Index s = 0; s < count; ++s) {
    if (host[s] != s) continue;
    ++sizes[s];
    ++free_end;
    if (steps[s].parent >= 0) sizes[steps[s].parent = host[steps[s].parent]] += sizes[s];
  }
  FrontTree tree;
  tree.fronts.resize(free_end);
  for (Index s = count - 1; s >= 0; --s) {
    if (host[s] != s) continue;
    const Index parent = steps[s].parent;
    Index& end = parent >= 0 ? free_ends[parent] : free_end;
    free_ends[s] = numbers[s] = end - 1;
    end -= sizes[s];
    FrontTree::Front& front = tree.fronts[numbers[s]];
    front = {0, steps[s].pivots, steps[s].border};
    if (parent < 0) continue;
    front.previous_sibling = std::exchange(tree.fronts[numbers[parent]].last_child, numbers[s]);
  }

  std::vector<Index> next;
  next.reserve(tree.fronts.size());
  Index position = 0;
  for (FrontTree::Front& front : tree.fronts) {
    next.push_back(front.first = position);
    position += front.pivots;
    tree.entries += static_cast<double>(front.entries());
    tree.operations += operations_of(front);
  }
  tree.rows.resize(n);
  tree.positions.resize(n);
  for (const std::int32_t row : breadth_first) {
    const Index at = next[numbers[host[step_of_row[row]]]]++;
    tree.rows[at] = row;
    tree.positions[row] = static_cast<std::int32_t>(at);
  }
  group_subtrees(tree);
  return tree;
}

FrontTree single_front(Index size) {
  std::vector<std::int32_t> rows(size);
  std::iota(rows.begin(), rows.end(), 0);
  const FrontTree::Front front{0, size};
  return {rows, rows, {front}, {{0}}, static_cast<double>(front.entries()), operations_of(front)};
}

}  // namespace lowdim::detail
