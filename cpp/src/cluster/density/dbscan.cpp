// DBSCAN (Ester, Kriegel, Sander and Xu, 1996). The lists of neighbours can take the square of n,
// so no route stores them. Each finds the core rows, unites those that are neighbours, and then
// labels the border: on the k-d tree in few columns (dbscan_tree.cpp), and otherwise by the
// neighbour search (dbscan_search.cpp).

#include "lowdim/cluster/dbscan.hpp"

#include <cmath>

#include "cluster/density/dbscan_steps.hpp"
#include "cluster/density/noise.hpp"
#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {
namespace {

using namespace detail;

CoreRule core_rule(const DbscanOptions& options, Index n, double bound, const Context& context) {
  CoreRule rule{bound, {}, options.min_samples};
  const Vector<double>& given = options.weights;
  if (given.size() == 0) return rule;
  if (given.size() != n) {
    fail("sample_weight must have ", n, " entries, one for each row, but has ", given.size(), ".");
  }
  const MatrixView<double> column(given.data(), n, 1);
  const double largest = require_valid<double>("sample_weight", column, Entries::finite, context);
  if (largest == 0) fail("Every sample_weight is zero, but at least one must be positive.");
  rule.may_stop_early = given.minCoeff() >= 0;
  // Unless others take from it, a weight beyond what is needed adds nothing.
  const auto needed = static_cast<double>(options.min_samples);
  const double most = rule.may_stop_early ? needed : std::max(needed, largest);
  // As many places after the point as keep all sums below 2^62. Rounding up lets ten times 0.1
  // be 1.
  const int places = 60 - std::ilogb(most) - std::ilogb(static_cast<double>(n));
  const auto whole = [&](double weight) {
    return static_cast<std::int64_t>(std::ceil(std::ldexp(std::min(weight, most), places)));
  };
  std::ranges::transform(given, std::back_inserter(rule.weights), whole);
  rule.needed = whole(needed);
  return rule;
}

// A row's neighbours are read from its own row, so that a graph of the k nearest may be given.
// Each cluster then spreads from its first core row along those edges.
template <Real T>
DbscanLabels dbscan_on_distances(const Samples<T>& x, const CoreRule& rule,
                                 const Context& context) {
  const Index n = x.rows(), chunk = chunk_for(stored_entries(x) / n);
  const auto for_each_neighbor = [&](Index i, auto visit) {
    for_each_entry(x, i, [&](Index j, T distance) {
      if (j != i && distance <= rule.bound) visit(j);
    });
  };
  std::vector<std::uint8_t> is_core(n);
  parallel_for(context, {n, chunk, kDbscanStage}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      std::int64_t sum = entry_at(x, i, i) <= rule.bound ? rule.weight(i) : 0;
      for_each_neighbor(i, [&](Index j) { sum += rule.weight(j); });
      is_core[i] = sum >= rule.needed ? 1 : 0;
    }
  });
  DbscanLabels labels{std::vector<Index>(n, -1), std::vector<Index>(n, -1)};
  std::vector<Index> waiting;
  for (Index seed = 0, count = 0, steps = 0; seed < n; ++seed) {
    if (is_core[seed] == 0 || labels.of_all[seed] >= 0) continue;
    const auto take = [&](Index i) {
      if (labels.of_all[i] >= 0) return;
      labels.of_all[i] = count;
      if (is_core[i] != 0) waiting.push_back(i);
    };
    for (take(seed); !waiting.empty();) {
      const Index i = waiting.back();
      waiting.pop_back();
      labels.of_cores[i] = count;
      for_each_neighbor(i, take);
      if (++steps % chunk == 0) check_cancelled(context);
    }
    ++count;
  }
  return labels;
}

double three_digits(double value) {
  const double unit = std::pow(10, std::floor(std::log10(value)) - 2);
  return std::isnormal(unit) ? std::ceil(value / unit) * unit : value;
}

// A sentence on the values of eps that would make half and nine tenths of the rows core rows.
template <Real T>
std::string useful_radii(const Finder<T>& finder, Index min_samples, const Context& context) {
  const Space<T>& space = finder.space();
  const Index n = finder.samples().rows(), k = std::max<Index>(2, min_samples);
  if (k > n || (space.is_precomputed() && finder.samples().is_sparse())) return "";
  // Enough for a hint, and few enough to cost less than the fit.
  const Index count = std::min(n, std::clamp<Index>(100000 / k, 10, 100));
  const Points<T> probes = space.select(space.points(), Random(0).subset(n, count), context);
  Neighbors<T> found{Matrix<Index>(count, k), Matrix<T>(count, k)};
  finder.search().nearest(probes, found, silenced(context));
  std::vector<double> radii(count);
  for (Index i = 0; i < count; ++i) radii[i] = found.distances(i, k - 1);
  std::ranges::sort(radii);
  return message(" About half of the rows have ", k, " rows within ",
                 three_digits(radii[count / 2]), ", and nine in ten within ",
                 three_digits(radii[count * 9 / 10]), ".");
}

template <Real T>
void judge_dbscan(const DbscanModel<T>& model, const Context& context) {
  const Finder<T>& finder = Finder<T>::of(model.index);
  if (finder.space().is_precomputed() && entry_at(finder.samples(), 0, 0) > model.eps) {
    warn(context, WarningKind::degenerate_result,
         "Row 0 is farther than eps from itself. X must hold distances, and not similarities.");
  }
  const auto advice = [&] {
    return "Raise eps, or lower min_samples." + useful_radii(finder, model.min_samples, context);
  };
  if (warn_if_mostly_noise(model.labels, 0.9, advice, context)) return;
  warn_if_one_cluster(model.labels,
                      "Either X is one group, or eps bridges the gaps. Lower eps, or use HDBSCAN.",
                      context);
}

// eps in the units of the searches, which must not be infinite.
template <Real T>
double reduced_radius(const Space<T>& space, double eps) {
  require_positive("eps", eps);
  return std::min(space.reduce(eps), std::numeric_limits<double>::max());
}

}  // namespace

template <class T>
DbscanModel<T> dbscan(const Samples<T>& x, const DbscanOptions& options, const Context& context) {
  require_positive("eps", options.eps);
  require_in_range("min_samples", options.min_samples, 1, PTRDIFF_MAX);
  const bool is_given = options.metric.kind == MetricKind::precomputed;
  DbscanModel<T> model;
  model.eps = options.eps;
  model.min_samples = options.min_samples;
  model.index = NeighborIndex<T>(is_given ? borrow(x) : x, options.metric, context);
  const Finder<T>& finder = Finder<T>::of(model.index);
  const CoreRule rule =
      core_rule(options, x.rows(), reduced_radius(finder.space(), options.eps), context);
  const std::optional<TreeCells<T>> cells = cells_of(finder.search(), finder.space());
  DbscanLabels labels = cells      ? dbscan_in_tree(*cells, rule, context)
                        : is_given ? dbscan_on_distances(x, rule, context)
                                   : dbscan_by_search(finder, rule, context);
  model.labels = std::move(labels.of_all);
  model.core_rows.reserve(x.rows() - std::ranges::count(labels.of_cores, -1));
  for (Index i = 0; i < x.rows(); ++i) {
    if (labels.of_cores[i] >= 0) model.core_rows.push_back(i);
  }
  judge_dbscan(model, context);
  model.index = for_queries_only(model.index);
  return model;
}

template <class T>
std::vector<Index> predict(const DbscanModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                           const Context& context) {
  require_consistent(model);
  require_indices("core_rows", model.core_rows, std::ssize(model.labels));
  const Finder<T>& finder = Finder<T>::of(model.index);
  const Points<T> queries = finder.space().prepare(x, context, "X");
  const double bound = reduced_radius(finder.space(), model.eps);
  std::vector<Index> labels(model.labels.size(), -1);
  for (const Index i : model.core_rows) labels[i] = model.labels[i];
  const std::optional<TreeCells<T>> cells = cells_of(finder.search(), finder.space());
  return cells ? lowest_labels_in_tree(*cells, labels, queries.rows.dense(), bound, context)
               : lowest_labels_by_search(finder, labels, queries, bound, context);
}

void detail::describe(DbscanOptions& options, Description& visit) {
  visit("eps", options.eps);
  visit("min_samples", options.min_samples);
  describe(options.metric, visit);
  visit("sample_weight", options.weights);
}

template <class T>
ModelSummary detail::describe(DbscanModel<T>& model, Description& visit) {
  const Index n = std::ssize(model.labels);
  visit("labels", model.labels, Shape{}.below(n, -1));
  visit("core_rows", model.core_rows, Shape{}.or_empty().below(n));
  visit("eps", model.eps);
  visit("min_samples", model.min_samples);
  return summary<T>("DbscanModel", "DBSCAN", describe_index(model.index, n, visit));
}

LOWDIM_INSTANTIATE_DESCRIPTION(DbscanModel);
LOWDIM_INSTANTIATE(dbscan);
LOWDIM_INSTANTIATE_PREDICT(DbscanModel);

}  // namespace lowdim
