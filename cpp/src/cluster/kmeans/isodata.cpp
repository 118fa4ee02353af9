// ISODATA (Ball and Hall, 1965), in the steps of Tou and Gonzalez (1974). Each round is a step of
// k-means that also discards small clusters, and either splits wide ones along their widest column
// or merges close ones. So the number of clusters can end up above or below the one asked for.

#include "lowdim/cluster/isodata.hpp"

#include <tuple>

#include "cluster/kmeans/centres.hpp"
#include "cluster/kmeans/lloyd.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/table.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

struct Group {
  Vector<double> centre;
  Index size = 0;
  double mean_distance = 0;
  double widest_std = 0;
  Index widest_column = 0;
};

struct IsodataLimits {
  Index target;
  Index min_size;
  double max_std;
  double min_distance;
  Index max_merges;
};

Group describe_group(const BlockReader& x, const std::vector<Index>& members) {
  const auto size = static_cast<double>(members.size());
  Vector<double> row(x.cols), sums = Vector<double>::Zero(x.cols), squares = sums;
  const auto read = [&](Index i) -> const Vector<double>& {
    x.read({i, 0, 1, x.cols}, row.data());
    return row;
  };
  Group group{read(members[0]), std::ssize(members)};
  for (const Index i : members) sums += read(i) - group.centre;
  group.centre += sums / size;
  for (const Index i : members) {
    squares += (read(i) - group.centre).cwiseAbs2();
    group.mean_distance += (row - group.centre).norm() / size;
  }
  group.widest_column = first_largest(squares);
  group.widest_std = std::sqrt(squares(group.widest_column) / size);
  return group;
}

std::vector<Group> describe_groups(const BlockReader& x,
                                   const std::vector<std::vector<Index>>& members,
                                   const Context& context) {
  std::vector<Group> groups(members.size());
  parallel_for(context, {std::ssize(groups)},
               [&](Chunk c) { groups[c.begin] = describe_group(x, members[c.begin]); });
  return groups;
}

template <Real T>
Matrix<T> centres_of(const std::vector<Group>& groups) {
  Matrix<T> centres(groups.size(), groups[0].centre.size());
  for (Index c = 0; c < centres.rows(); ++c) centres.row(c) = groups[c].centre.cast<T>();
  return centres;
}

// The rows of each centre, after those with too few have been discarded; the largest never is.
template <Real T>
std::vector<std::vector<Index>> gather_members(const Samples<T>& x, Matrix<T>& centres,
                                               Index min_size, const Context& context) {
  while (true) {
    std::vector<std::vector<Index>> members(centres.rows());
    Index i = 0;
    for (const Index label : nearest_labels(x, centres, context)) members[label].push_back(i++);
    Index largest = 0;
    for (const auto& rows : members) largest = std::max(largest, std::ssize(rows));
    std::vector<Index> kept;
    for (Index c = 0; c < centres.rows(); ++c) {
      if (std::ssize(members[c]) >= min_size || (std::ssize(members[c]) == largest && kept.empty()))
        kept.push_back(c);
    }
    if (std::ssize(kept) == centres.rows()) return members;
    centres = to_dense(select_rows<T>(centres, kept));
  }
}

// Tells whether it split any.
bool split_groups(std::vector<Group>& groups, const IsodataLimits& limits, Index n) {
  const Index count = std::ssize(groups);
  double overall = 0;
  for (const Group& group : groups)
    overall += static_cast<double>(group.size) * group.mean_distance / static_cast<double>(n);
  for (Index c = 0; c < count; ++c) {
    Group half = groups[c];
    // The margin keeps rounding from deciding where a group equals the mean.
    const bool loose =
        half.mean_distance >= overall * (1 - 1e-12) && half.size > 2 * (limits.min_size + 1);
    if (half.widest_std <= limits.max_std || !(2 * count <= limits.target || loose)) continue;
    groups[c].centre(half.widest_column) -= half.widest_std / 2;
    half.centre(half.widest_column) += half.widest_std / 2;
    groups.push_back(std::move(half));
  }
  return std::ssize(groups) > count;
}

void merge_groups(std::vector<Group>& groups, const IsodataLimits& limits) {
  std::vector<std::tuple<double, Index, Index>> pairs;
  for (Index a = 0; a < std::ssize(groups); ++a) {
    for (Index b = a + 1; b < std::ssize(groups); ++b) {
      const double distance = (groups[a].centre - groups[b].centre).norm();
      if (distance < limits.min_distance) pairs.emplace_back(distance, a, b);
    }
  }
  std::ranges::sort(pairs);
  std::vector<char> used(groups.size());
  Index merges = 0;
  for (const auto& [distance, a, b] : pairs) {
    if (used[a] != 0 || used[b] != 0 || merges == limits.max_merges) continue;
    const double share =
        static_cast<double>(groups[b].size) / static_cast<double>(groups[a].size + groups[b].size);
    groups[a].centre += share * (groups[b].centre - groups[a].centre);
    groups[b].size = 0;
    used[a] = used[b] = 1;
    ++merges;
  }
  std::erase_if(groups, [](const Group& group) { return group.size == 0; });
}

// The widest deviation of a column within the k-means cluster of the median row.
template <Real T>
double cluster_width(const Samples<T>& x, const IsodataOptions& options, const Context& context) {
  const std::vector<Index> labels =
      kmeans(x, {.n_clusters = options.n_clusters, .seed = options.seed}, silenced(context)).labels;
  std::vector<std::vector<Index>> members(options.n_clusters);
  for (Index i = 0; i < x.rows(); ++i) members[labels[i]].push_back(i);
  std::erase_if(members, [](const auto& rows) { return rows.empty(); });
  std::vector<Group> groups = describe_groups(block_reader(x), members, context);
  std::ranges::sort(groups, {}, &Group::widest_std);
  Index c = 0;
  for (Index rows = groups[0].size; 2 * rows < x.rows();) rows += groups[++c].size;
  return groups[c].widest_std;
}

// The default limits follow the width of a cluster, since the spread of all the rows grows with the
// number of clusters. Four widths merge the parts of one that k-means has cut up; the spread caps
// that where clusters touch.
template <Real T>
IsodataLimits checked_limits(const Samples<T>& x, const IsodataOptions& options,
                             const Context& context) {
  const Index n = x.rows();
  const double spread =
      std::sqrt(column_moments(x, context).squares.mean() / static_cast<double>(n));
  require_in_range("n_clusters", options.n_clusters, 1, n, message("n_samples = ", n));
  double width = options.max_std && options.min_distance ? 0 : cluster_width(x, options, context);
  if (width == 0) width = spread / 4;  // Most rows are copies, or it is not needed.
  // A hundredth of the rows and two widths are rules of thumb.
  const IsodataLimits limits{
      options.n_clusters, options.min_size.value_or(std::max<Index>(2, n / 100)),
      options.max_std.value_or(2 * width),
      options.min_distance.value_or(std::min(4 * width, spread)), options.max_merges};
  require_in_range("min_size", limits.min_size, 1, PTRDIFF_MAX / 4);
  if (!(limits.max_std >= 0)) fail("max_std must be 0 or more, but is ", limits.max_std, ".");
  require_not_negative("min_distance", limits.min_distance);
  require_in_range("max_merges", limits.max_merges, 0, PTRDIFF_MAX);
  require_stopping_rule(0, options.max_iterations);
  return limits;
}

}  // namespace

template <class T>
KMeansModel<T> isodata(const Samples<T>& x, const IsodataOptions& options, const Context& context) {
  const Index n = x.rows();
  const IsodataLimits limits = checked_limits(x, options, context);
  KMeansModel<T> model{options.initial_centers.cast<T>(), {}};
  if (model.centers.size() > 0) {
    require_valid<T>("init", model.centers, Entries::finite, context);
    require_columns("init", model.centers.cols(), x.cols(), "feature");
  } else {
    Random random(options.seed);
    model.centers = to_dense(select_rows(x, draw_centres(x, Vector<double>::Ones(n), limits.target,
                                                         KMeansStart::plus_plus, random, context)));
    model.centers = nudged(model.centers, options.seed, context);
  }
  const BlockReader reader = block_reader(x);
  // After an odd and an even round without any change, nothing will change.
  for (Index quiet = 0; quiet < 2 && model.n_iterations < options.max_iterations;) {
    const Matrix<T> before = model.centers;
    std::vector<Group> groups = describe_groups(
        reader, gather_members(x, model.centers, limits.min_size, context), context);
    const Index k = std::ssize(groups), round = ++model.n_iterations;
    const bool may_split = 2 * k <= limits.target || (round % 2 == 1 && k < 2 * limits.target);
    if (round < options.max_iterations && !(may_split && split_groups(groups, limits, n)))
      merge_groups(groups, limits);
    model.centers = centres_of<T>(groups);
    quiet = model.centers.rows() == before.rows() && model.centers == before ? quiet + 1 : 0;
    report(context, "ISODATA", round, options.max_iterations);
  }
  report(context, "ISODATA", 1, 1);
  gather_members(x, model.centers, 1, context);
  for (const auto [centre, squared] : nearest_centres(x, model.centers, context)) {
    model.labels.push_back(centre);
    model.inertia += squared;
  }
  if (limits.target > 1) {
    warn_if_one_cluster(model.labels,
                        "The others were merged or discarded. Lower min_distance or min_size, or "
                        "standardise X.",
                        context);
  }
  return model;
}

void detail::describe(IsodataOptions& options, Description& visit) {
  visit("n_clusters", options.n_clusters);
  visit("min_size", options.min_size);
  visit("max_std", options.max_std);
  visit("min_distance", options.min_distance);
  visit("max_merges", options.max_merges);
  visit("max_iter", options.max_iterations);
  visit("initial_centers", options.initial_centers);
  visit("seed", options.seed);
}

LOWDIM_INSTANTIATE(isodata);

}  // namespace lowdim
