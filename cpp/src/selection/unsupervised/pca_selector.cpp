// Selects columns by their loadings on the principal components.
//
// Ranking columns by the size of their loadings takes all the copies of a strong signal. Pivoting
// on the loadings (Golub, Klema and Stewart, 1976) takes columns that differ from each other
// instead. The other rules take each component's largest loading (Jolliffe, 1972), or use sparse
// components.

#include "lowdim/selection/pca_selector.hpp"

#include <cmath>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "lowdim/decomposition/sparse_pca.hpp"
#include "selection/ranking.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Loadings whose squares are less than this are rounding.
constexpr double kLeastLoadingSquare = 1e-20;

// The first entry that is the largest but for rounding, or -1 if all are negligible.
Index first_large_entry(const Vector<double>& squares, double negligible) {
  return squares.maxCoeff() > negligible ? first_largest(squares) : -1;
}

// One round of pivots. It clears the loadings of the columns that it takes.
void take_pivot_columns(Matrix<double>& loadings, Index count, std::vector<Index>& selected,
                        const Context& context) {
  Matrix<double> rest = loadings;
  Vector<double> squares = rest.colwise().squaredNorm();
  // A pivot below a millionth of the longest column may be the error of the axes.
  const double negligible = std::max(kLeastLoadingSquare, 1e-12 * squares.maxCoeff());
  for (Index c = 0; c < loadings.rows() && std::ssize(selected) < count; ++c) {
    const Index pivot = first_large_entry(squares, negligible);
    if (pivot < 0) return;
    selected.push_back(pivot);
    loadings.col(pivot).setZero();
    const Matrix<double> direction = rest.col(pivot).normalized().transpose();
    parallel_for(context, {rest.cols(), round_up(chunk_for(rest.rows()), 64)}, [&](Chunk columns) {
      const Index width = columns.end - columns.begin;
      Matrix<double> along(1, width);
      multiply_thin<double>(direction,
                            Operand<double>(rest).block(0, columns.begin, rest.rows(), width),
                            along.data(), width);
      double* sums = &squares(columns.begin);
      std::fill_n(sums, width, 0);
      for (Index i = 0; i < rest.rows(); ++i) {
        double* row = &rest(i, columns.begin);
        const double factor = direction(0, i);
        for (Index j = 0; j < width; ++j) {
          row[j] -= factor * along.data()[j];
          sums[j] += row[j] * row[j];
        }
      }
    });
  }
}

// The same for the largest loading of each component.
void take_largest_loadings(Matrix<double>& loadings, Index count, std::vector<Index>& selected,
                           const Context& context) {
  for (Index c = 0; c < loadings.rows() && std::ssize(selected) < count; ++c) {
    const Index best = first_large_entry(loadings.row(c).cwiseAbs2(), kLeastLoadingSquare);
    if (best < 0) continue;
    selected.push_back(best);
    loadings.col(best).setZero();
    check_cancelled(context);
  }
}

// Fewer than `count` if the others have no loadings.
std::vector<Index> take_in_rounds(Matrix<double> loadings, LoadingRule rule, Index count,
                                  const Context& context) {
  const auto take = rule == LoadingRule::pivoted ? take_pivot_columns : take_largest_loadings;
  std::vector<Index> selected;
  for (Index before = -1; std::ssize(selected) > before && std::ssize(selected) < count;) {
    before = std::ssize(selected);
    take(loadings, count, selected, context);
  }
  return selected;
}

// The sparse components with at most so many features each.
using SparseAxes = std::function<Axes(Index components, Index features, const Vector<double>&)>;

// Components may share features, so each gets more until they have enough together.
Axes sparse_axes_for(const SparseAxes& fit, Index components, Index count, Index usable,
                     const Vector<double>& factors) {
  for (Index each = std::min(usable, ceil_div(count, components));;) {
    Axes axes = fit(components, each, factors);
    const Index used = (axes.vectors.colwise().squaredNorm().array() > kLeastLoadingSquare).count();
    if (used >= count || each >= std::min(usable, count)) return axes;
    each = std::min(usable, std::max(each + 1, each * count / std::max<Index>(1, used)));
  }
}

PcaSelection select_by_loadings(Table table, const SparseAxes& sparse_axes,
                                const PcaSelectorOptions& options, const Context& context) {
  const Index n = table.rows, d = table.cols;
  require_components(1, n, 0);
  const Index count = count_to_select(options.n_features_to_select, d);
  const bool sparse = options.method == LoadingRule::sparse;
  const Index usual = sparse ? static_cast<Index>(std::sqrt(static_cast<double>(count))) : count;
  const Index wanted = options.n_components.value_or(std::min(usual, n));
  require_rank(wanted, n, d);
  Vector<double> units;
  if (options.standardize) {
    units = standard_deviations(table.moments, n);
    table = with_scaled_columns(std::move(table), units.cwiseInverse());
  }
  const Vector<double>& spread = table.moments.squares;
  Axes axes = principal_axes(table, wanted, {.eigen_solver = options.eigen_solver}, context);
  const Index rank = significant_axes(axes, table.moments, n, table.single, units);
  if (sparse && rank > 0) {
    axes = sparse_axes_for(sparse_axes, rank, count, (spread.array() > 0).count(), units);
  }

  PcaSelection selection;
  selection.components = axes.vectors.topRows(rank);
  selection.scores.setZero(d);
  for (Index j = 0; rank > 0 && j < d; ++j) {
    if (spread(j) == 0) selection.components.col(j).setZero();
  }
  const double total = axes.squares.head(rank).sum();
  for (Index c = 0; c < rank; ++c) {
    selection.scores +=
        axes.squares(c) / total * selection.components.row(c).cwiseAbs2().transpose();
  }
  if (options.method != LoadingRule::importance && rank > 0) {
    selection.selected = take_in_rounds(selection.components, options.method, count, context);
  }
  Vector<double> merits = (spread.array() > 0).select(selection.scores, -1);
  for (const Index j : selection.selected) merits(j) = -2;
  for (const Index j : best_columns(merits, count - std::ssize(selection.selected))) {
    selection.selected.push_back(j);
  }
  report(context, "selection", count, count);
  return selection;
}

}  // namespace

template <class T>
PcaSelectorModel<T> pca_selector(const Samples<T>& x, const PcaSelectorOptions& options,
                                 const Context& context) {
  const auto sparse_axes = [&](Index components, Index features, const Vector<double>& units) {
    const auto divided = [&](Index j, T value) { return static_cast<T>(value / units(j)); };
    SparsePcaModel<T> model =
        sparse_pca(units.size() > 0 ? map_entries(x, divided) : x,
                   {.n_components = components, .n_nonzero = features}, silenced(context));
    return Axes{std::move(model.variances), std::move(model.components)};
  };
  return {
      select_by_loadings(make_table(x, Centring::mean, context), sparse_axes, options, context)};
}

void detail::describe(PcaSelectorOptions& options, Description& visit) {
  visit("n_features_to_select", options.n_features_to_select);
  visit("method", options.method, "pivoted importance per_component sparse");
  visit("n_components", options.n_components);
  visit("standardize", options.standardize);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(PcaSelectorModel<T>& model, Description& visit) {
  describe(static_cast<Selection&>(model), visit);
  visit.report("components", model.components, {kAnySize, model.scores.size()});
  return summary<T>("PcaSelectorModel", "PCASelector", model.scores.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(PcaSelectorModel);
LOWDIM_INSTANTIATE(pca_selector);

}  // namespace lowdim
