// Action respecting embedding (Bowling, Ghodsi and Wilkinson, 2005), for a sequence of observations
// with an action between each and the next. It is maximum variance unfolding in which no edge may
// grow, and with a constraint for each two steps by the same action. Those make every action a
// rigid motion of the map.

#include "lowdim/manifold/action_embedding.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/row_builder.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/bridges.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "lowdim/graph/components.hpp"
#include "lowdim/graph/geodesics.hpp"
#include "manifold/lle/lle_weights.hpp"
#include "manifold/unfolding/action_steps.hpp"
#include "manifold/unfolding/unfolding.hpp"
#include "neighbors/distance/dissimilarities.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Joins the rows that lie within each other's reach, and then the connected components.
template <Real T>
Csr<double> temporal_graph(const NeighborIndex<T>& index, std::span<const Index> actions,
                           Index window, const Context& context) {
  const Dissimilarities<T> distance(index.samples(), index.metric(), Missing::refused, context);
  const Index n = index.samples().rows();
  std::vector<double> reach(n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = i + 1; j < n && j - i <= window && actions[j - 1] != kNoAction; ++j) {
      for (const Index end : {i, j}) reach[end] = std::max(reach[end], distance(i, j));
    }
    check_cancelled(context);
  }
  Csr<double> graph = build_rows(n, n, n * distance.cost(), context, [&](Index i, RowBuilder& row) {
    for (Index j = i + 1; j < n; ++j) {
      const double length = distance(i, j);
      // On a grid, many pairs are just as far apart as the step that sets the reach.
      if (length <= (1 + kTiedShare<T>)*std::min(reach[i], reach[j])) row.add(j, length);
    }
  });
  const std::vector<Index> labels = connected_components<double>(graph, context);
  if (std::ranges::max(labels) > 0) {
    warn(context, WarningKind::disconnected_graph,
         describe_components("The graph of the episodes", labels),
         " They were joined by the shortest edges between them. Increase window to avoid this.");
    std::vector<Edge<double>> edges;
    for (const auto& [length, from, to] :
         bridges(labels, index.samples(), index.metric(), context)) {
      edges.push_back({length, from, to});
    }
    graph = with_edges<double>(graph, std::move(edges));
  }
  return symmetrize<double>(graph, Symmetry::either, context);
}

// Any two steps by one action start as far apart as they end. The error is relative to the paths
// between them.
void add_rigid_actions(Unfolding& unfolding, const std::vector<std::vector<Index>>& steps,
                       const Context& context) {
  std::vector<std::vector<Link>> moves;
  double pairs = 0;
  for (const std::vector<Index>& rows : steps) {
    std::vector<Link>& own = moves.emplace_back();
    for (const Index t : rows)
      own.push_back({unfolding.point_of_row[t], unfolding.point_of_row[t + 1]});
    std::ranges::sort(own);
    own.erase(std::unique(own.begin(), own.end()), own.end());
    pairs += std::pow(own.size(), 2) / 2;
  }
  require_memory(400 * pairs, "The constraints of the actions", "Use fewer rows.");
  const Matrix<double> paths = geodesics<double>(unfolding.graph, silenced(context));
  DistanceProgram& program = unfolding.program;
  std::vector<double> scales(program.scales.begin(), program.scales.end());
  for (const std::vector<Link>& own : moves) {
    for (Index a = 0; a < std::ssize(own); ++a) {
      for (Index b = 0; b < a; ++b) {
        const Link before{own[a].from, own[b].from}, after{own[a].to, own[b].to};
        program.links.insert(program.links.end(), {before, after});
        scales.push_back(Unfolding::relative(std::pow(paths(before.from, before.to), 2) +
                                             std::pow(paths(after.from, after.to), 2)));
      }
      check_cancelled(context);
    }
  }
  program.scales = Vector<double>::Map(scales.data(), std::ssize(scales));
}

// Whether the points at these steps lie along a line: five times as long as it is wide.
bool lie_in_line(const Matrix<double>& embedding, const std::vector<Index>& steps,
                 const Context& context) {
  Matrix<double> points = embedding(steps, Eigen::indexing::all);
  points.rowwise() -= Eigen::RowVectorXd(points.colwise().mean());
  const Vector<double> squares =
      dense_eigenvalues(multiply<double>(transposed(points), points, context), context);
  return 25 * squares(1) <= squares(0);
}

// An action that was seen along one line says nothing about the rest of the map, which is then free
// to bend. That matters once a miss exceeds a fortieth of a step, since a plan may take 20 steps
// and must end within half of one.
void warn_of_loose_actions(const Matrix<double>& embedding, const ActionOperators& operators,
                           const std::vector<std::vector<Index>>& steps, const Context& context) {
  if (embedding.cols() < 2 || 40 * operators.residuals.maxCoeff() <= operators.step_length) return;
  const Index loose = std::ranges::count_if(
      steps, [&](const auto& own) { return lie_in_line(embedding, own, context); });
  if (2 * loose <= std::ssize(steps)) return;
  warn(context, WarningKind::degenerate_result, loose, " of the ", steps.size(),
       " actions were taken along a single line of the map, which has bent. A plan may claim a "
       "goal that it does not reach. Record a path that crosses itself, and takes each action in "
       "several places.");
}

}  // namespace

template <class T>
ActionEmbeddingModel<T> action_respecting_embedding(const Samples<T>& x,
                                                    std::span<const Index> actions,
                                                    const ActionEmbeddingOptions& options,
                                                    const Context& context) {
  const Index n = x.rows();
  require_unfolding_options(options.n_components, n, options.solver);
  if (options.window < 1) fail("window must be at least 1, but is ", options.window, ".");
  require_memory(24 * std::pow(n, 2), "The distances among the rows", "Use fewer rows.");
  const Neighborhood neighborhood{.n_neighbors = unfolding_neighbors(options.n_neighbors, n),
                                  .metric = options.metric};
  const NeighborIndex<T> index = index_samples(retain(x), neighborhood, context);
  const std::vector<std::vector<Index>> steps = steps_by_action(actions, n);

  Unfolding unfolding(temporal_graph(index, actions, options.window, context), EdgeRule::inequality,
                      0);
  add_rigid_actions(unfolding, steps, context);
  auto [embedding, eigenvalues, report] =
      unfolding.solve<T>(options.n_components, options.solver,
                         "An action leads from equal rows to different ones, or the reverse, so it "
                         "is no rigid motion. "
                         "Give blocked moves an action of their own.",
                         context);
  report.objective *= unfolding.unit * unfolding.unit;
  ActionOperators operators =
      fit_actions(embedding, actions, options.allow_reflections, silenced(context));
  warn_of_loose_actions(embedding, operators, steps, context);
  return {finite_coordinates<T>(embedding),
          std::move(eigenvalues),
          report,
          std::move(operators),
          neighborhood.n_neighbors,
          index};
}

template <class T>
Matrix<T> transform(const ActionEmbeddingModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return place_by_weights(model.index, {model.n_neighbors}, kPlacingRidge, model.embedding, x,
                          context);
}

void detail::describe(ActionEmbeddingOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("window", options.window);
  visit("n_neighbors", options.n_neighbors);
  visit("allow_reflections", options.allow_reflections);
  describe(options.metric, visit);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(ActionEmbeddingModel<T>& model, Description& visit) {
  visit("embedding", model.embedding, {kAnySize, model.operators.translations.cols()});
  visit.report("eigenvalues", model.eigenvalues);
  describe(model.report, visit);
  describe(model.operators, visit);
  visit("n_neighbors", model.n_neighbors);
  const Index d = describe_index(model.index, model.embedding.rows(), visit);
  return summary<T>("ActionEmbeddingModel", "ActionRespectingEmbedding", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(ActionEmbeddingModel);
LOWDIM_INSTANTIATE(action_respecting_embedding);
LOWDIM_INSTANTIATE_TRANSFORM(ActionEmbeddingModel);

}  // namespace lowdim
