#include "manifold/unfolding/unfolding.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/disjoint_sets.hpp"
#include "graph/edges.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "lowdim/graph/geodesics.hpp"
#include "scaling/classical_scaling.hpp"

namespace lowdim::detail {
namespace {

std::vector<Index> merge_coinciding_rows(CsrView<double> graph) {
  DisjointSets sets(graph.rows);
  for (Index i = 0; i < graph.rows; ++i) {
    for_each_entry<double>(graph, i, [&](Index j, double length) {
      if (length == 0) sets.unite(i, j);
    });
  }
  return sets.labels();
}

// Landmark Isomap, which is already unfolded.
Matrix<double> geodesic_start(const Csr<double>& graph, Index columns, const Context& context) {
  const Index n = graph.rows;
  // A start needs few landmarks; their number is a rule of thumb.
  const std::vector<Index> landmarks = Random(0).subset(n, std::min(n, 32 + 2 * columns));
  const Matrix<double> paths = geodesics<double>(graph, landmarks, context);
  const EigenOptions dense = resolve_options<double>({.method = EigenMethod::dense});
  return classical_scaling<double>(paths, landmarks, std::min(columns, n - 1), dense, context)
      .embedding;
}

}  // namespace

void require_unfolding_options(Index n_components, Index n, const SemidefiniteOptions& solver) {
  require_components(n_components, n, 0);
  require_stopping_rule(solver.tolerance, solver.max_iterations);
  if (solver.tolerance == 0) fail("tol must be positive, but is 0.");
}

void require_stiffness(double stiffness) {
  if (!(stiffness >= 1e-3 && stiffness <= 1e9)) {
    fail("stiffness must lie between 0.001 and 1e9, but is ", stiffness, ".");
  }
}

Unfolding::Unfolding(CsrView<double> rows, EdgeRule rule, double stiffness)
    : point_of_row(merge_coinciding_rows(rows)) {
  std::vector<Edge<double>> edges;
  for (Index i = 0; i < rows.rows; ++i) {
    if (point_of_row[i] == std::ssize(row_of_point)) row_of_point.push_back(i);
    for_each_entry<double>(rows, i, [&](Index j, double length) {
      const auto [from, to] = std::minmax(point_of_row[i], point_of_row[j]);
      if (i < j && length > 0) edges.push_back({length, from, to});
    });
  }
  std::ranges::sort(edges, {}, [](const auto& e) { return std::tuple(e.from, e.to, e.length); });
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());

  const Index n = std::ssize(row_of_point), count = std::ssize(edges);
  Vector<double> lengths(count);
  for (Index e = 0; e < count; ++e) lengths(e) = edges[e].length;
  if (count > 0) {
    require_squarable(lengths.maxCoeff());
    unit = lengths.mean();
  }
  program = {.points = n, .rule = rule, .stiffness = stiffness};
  for (Edge<double>& edge : edges) {
    edge.length /= unit;
    program.links.push_back({edge.from, edge.to});
  }
  graph = with_edges<double>(Csr<double>{n, n, std::vector<Index>(n + 1)}, std::move(edges));
  const Vector<double> squares = (lengths / unit).cwiseAbs2();
  program.scales = squares.unaryExpr(&relative);
  program.targets = squares.cwiseProduct(program.scales);

  Vector<double> copies = Vector<double>::Zero(n);
  for (const Index point : point_of_row) ++copies(point);
  program.spread = [copies](const Matrix<double>& points) {
    Matrix<double> mean(1, points.cols());
    multiply_thin<double>({copies.data(), 1, points.rows(), points.rows()}, points, mean.data(),
                          points.cols());
    mean /= copies.sum();
    return Matrix<double>(copies.asDiagonal() * (points.rowwise() - mean.row(0)));
  };
}

template <Real T>
Unfolded Unfolding::solve(Index n_components, const SemidefiniteOptions& options,
                          std::string_view remedy, const Context& context) const {
  const Context quiet = silenced(context);
  ProgramSolution solution{Matrix<double>::Zero(1, 1), {0, 0, 1}, ProgramOutcome::solved};
  if (program.points > 1) {
    // A few columns to spare, by a rule of thumb. The solver adds more if they are all used.
    Matrix<double> start = geodesic_start(graph, std::max<Index>(8, n_components + 2), quiet);
    if (const Matrix<double>& basis = program.basis; basis.size() > 0) {
      start = multiply<double>(basis, multiply<double>(transposed(basis), start, quiet), quiet);
    }
    solution = solve_program(program, start, options, context);
  } else if (program.edges() > 0 && program.rule == EdgeRule::equality) {
    solution.outcome = ProgramOutcome::infeasible;
  }
  if (solution.outcome == ProgramOutcome::infeasible) {
    fail("The constraints are infeasible: no embedding gives all the edges their lengths. ",
         remedy);
  }
  if (solution.outcome == ProgramOutcome::collapsed) {
    fail("The constraints are infeasible unless all the points coincide. ", remedy);
  }
  if (solution.outcome == ProgramOutcome::out_of_steps) {
    warn(context, WarningKind::not_converged,
         "The unfolding did not converge in max_iter = ", options.max_iterations,
         " steps, so the distances between neighbours are not yet kept; the largest violation is ",
         solution.report.violation, ". Raise max_iter or tol",
         program.rule == EdgeRule::equality ? ", or set edges to \"elastic\"." : ".");
  }

  Matrix<double> rows = solution.points(point_of_row, Eigen::indexing::all);
  rows.rowwise() -= Matrix<double>(rows.colwise().mean()).row(0);
  const Index rank = rows.cols(), kept = std::min(rank, n_components);
  const Spectrum axes =
      dense_eigenpairs(multiply<double>(transposed(rows), rows, quiet), rank, quiet);
  Matrix<double> columns = Matrix<double>::Zero(n_components, program.points);
  columns.topRows(kept) = multiply<double>(MatrixView<double>(axes.vectors).slice(0, kept),
                                           transposed(solution.points), quiet);
  // Copies of a row must get the same bits, so they are made last.
  columns = Matrix<double>(columns(Eigen::indexing::all, point_of_row));
  columns.colwise() -= Vector<double>(columns.rowwise().mean());
  fix_signs<T>(columns);
  Vector<double> eigenvalues = Vector<double>::Zero(std::max(rank, n_components));
  eigenvalues.head(rank) = unit * unit * axes.values.cwiseMax(0);
  return {unit * columns.transpose(), std::move(eigenvalues), solution.report};
}

template Unfolded Unfolding::solve<float>(Index, const SemidefiniteOptions&, std::string_view,
                                          const Context&) const;
template Unfolded Unfolding::solve<double>(Index, const SemidefiniteOptions&, std::string_view,
                                           const Context&) const;

}  // namespace lowdim::detail
