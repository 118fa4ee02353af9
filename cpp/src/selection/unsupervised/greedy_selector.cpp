// Greedy column selection (Farahat, Ghodsi and Kamel, 2011). Each step takes the column that most
// lowers the error of rebuilding all columns from the selected ones.
//
// The residual matrix is never formed. The recursion keeps an orthonormal basis of the selected
// columns, and updates two running sums for each candidate. For wide data, X X' replaces two of the
// three passes over X that a step takes.

#include "lowdim/selection/greedy_selector.hpp"

#include <cmath>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "selection/ranking.hpp"
#include "selection/unsupervised/reconstruction_target.hpp"

namespace lowdim {
namespace {

using namespace detail;

// With e the part of a column that the selected ones leave, adding it explains |B' e|^2 / |e|^2.
// Both are updated by subtraction. Each carries a bound on its rounding, and is computed afresh
// where that could change the choice.
class GreedyRecursion {
 public:
  // A column is used up once |e|^2 is down to its floor.
  GreedyRecursion(const TableColumns& columns, ReconstructionTarget target,
                  const Vector<double>& squares, const Vector<double>& floors, Matrix<double> basis,
                  const Context& context)
      : columns_(columns),
        table_(columns.table()),
        target_(std::move(target)),
        context_(context),
        basis_(std::move(basis)) {
    const double shared = target_.outer.size() > 0 ? target_.total : 0;
    for (Index j = 0; j < table_.cols; ++j) {
      if (!(squares(j) > floors(j))) continue;
      candidates_.push_back({j, std::sqrt(squares(j)), floors(j), target_.overlaps(j), squares(j),
                             kRounding * (target_.magnitudes(j) + shared * squares(j)),
                             kRounding * squares(j)});
    }
  }

  // Takes the best column; false if none is left.
  bool step(GreedySelection& selection) {
    const Index column = choose();
    if (column < 0) return false;
    Matrix<double> pair(2, table_.rows), vector = remainders({column});
    vector.row(0).normalize();
    pair.row(0) = basis_.row(size_++) = vector.row(0);
    Matrix<double> image = outer_image(vector);
    const double gain = image.row(0).dot(vector.row(0));
    const double rounding = kRounding * (image.norm() + std::sqrt(std::abs(gain) * target_.total) +
                                         (target_.outer.size() > 0 ? target_.total : 0));
    remove_selected(image);
    pair.row(1) = image.row(0);
    const Matrix<double> products = columns_.products(pair);
    for (Candidate& c : candidates_) {
      const double along = products(0, c.column), across = products(1, c.column);
      c.overlap -= along * (2 * across + along * gain);
      c.square -= along * along;
      c.overlap_error += c.length * (rounding * std::abs(along) + kRounding * std::abs(across));
      c.square_error += kRounding * c.length * std::abs(along);
    }
    selection.selected.push_back(column);
    selection.scores(column) = share(gain);
    explained_ += products.row(0).squaredNorm();
    selection.errors(size_ - 1) = std::max(0.0, table_.total - explained_);
    return true;
  }

  void score_the_rest(Vector<double>& scores) {
    // Their scores need not be exact, but must be more than rounding.
    std::vector<Candidate*> stale;
    for (Candidate& c : candidates_) {
      // Four digits are enough.
      if (c.square < 1e4 * c.square_error || c.overlap < 1e4 * c.overlap_error) stale.push_back(&c);
    }
    refresh(stale);
    for (const Candidate& c : candidates_) {
      if (!c.may_be_used_up()) scores(c.column) = share(c.overlap / c.square);
    }
  }

 private:
  // About twenty roundings for each product. Gains that agree to ten digits tie.
  static constexpr double kRounding = 4e-15, kTie = 1e-10;

  struct Candidate {
    Index column;
    double length, floor;
    double overlap, square;
    double overlap_error, square_error;

    bool may_be_used_up() const { return square - square_error <= floor; }
    // Whether its gain could be so high.
    bool may_reach(double gain) const {
      return overlap + overlap_error >= gain * (square - square_error);
    }
  };

  double share(double gain) const { return gain > 0 ? gain / target_.total : 0; }

  void remove_selected(Matrix<double>& vectors) const {
    const MatrixView<double> basis = MatrixView<double>(basis_).slice(0, size_);
    const Matrix<double> parts = thin_inner_products(vectors, basis, context_);
    parallel_for(context_, {table_.rows, round_up(chunk_for(parts.size()), 48)}, [&](Chunk rows) {
      multiply_thin<double>(
          parts, Operand<double>(basis).block(0, rows.begin, size_, rows.end - rows.begin),
          &vectors(0, rows.begin), table_.rows, Update::subtract);
    });
  }

  Matrix<double> remainders(const std::vector<Index>& columns) const {
    Matrix<double> parts(std::ssize(columns), table_.rows), scratch;
    for (Index c = 0; c < parts.rows(); ++c) {
      parts.row(c) = columns_.take(columns[c], 1, scratch).eigen();
    }
    for (int pass = 0; pass < 2; ++pass) remove_selected(parts);
    return parts;
  }

  // B B' q.
  Matrix<double> outer_image(const Matrix<double>& vector) {
    if (target_.outer.size() > 0) {
      Matrix<double> image = thin_inner_products(vector, target_.outer, context_);
      // The stored B B' errs by the rounding of the total, so a lesser gain needs B itself.
      if (image.row(0).dot(vector.row(0)) > 1e-7 * target_.total) return image;
      target_.outer = {};
    }
    return target_.products.apply(target_.products.apply_transposed(vector));
  }

  void refresh(const std::vector<Candidate*>& stale) {
    for_each_step({0, std::ssize(stale), 0}, 16, [&](Index first, Index count) {
      std::vector<Index> columns(count);
      for (Index at = 0; at < count; ++at) columns[at] = stale[first + at]->column;
      const Matrix<double> parts = remainders(columns);
      Matrix<double> products;
      for (Index at = 0; at < count; ++at) {
        Candidate& c = *stale[first + at];
        c.square = parts.row(at).squaredNorm();
        c.overlap_error = c.square_error = 0;
        if (c.square <= c.floor) continue;
        if (products.size() == 0) products = target_.products.apply_transposed(parts);
        c.overlap = products.row(at).squaredNorm();
      }
      check_cancelled(context_);
    });
  }

  // The best column, which leaves the candidates, or -1.
  Index choose() {
    // Gains below this are rounding, and tie.
    double assured = 1e-26 * target_.total;
    const double least = assured;
    for (const Candidate& c : candidates_) {
      const double low = c.overlap - c.overlap_error, high = c.square + c.square_error;
      if (low > assured * high && !c.may_be_used_up()) assured = low / high;
    }
    std::vector<Candidate*> contenders, stale;
    for (Candidate& c : candidates_) {
      if (c.may_be_used_up() || c.may_reach(assured * (1 - kTie))) contenders.push_back(&c);
    }
    std::ranges::copy_if(contenders, std::back_inserter(stale), [&](const Candidate* c) {
      const bool rough =
          c->overlap_error > kTie / 8 * c->overlap || c->square_error > kTie / 8 * c->square;
      return c->may_be_used_up() || (rough && contenders.size() > 1);
    });
    refresh(stale);
    const bool any_used_up = std::erase_if(contenders, std::mem_fn(&Candidate::may_be_used_up)) > 0;
    double most = 0;
    for (const Candidate* c : contenders) most = std::max(most, c->overlap / c->square);
    const auto best = std::ranges::find_if(contenders, [&](const Candidate* c) {
      return c->overlap / c->square >= most * (1 - kTie);
    });
    Index column = most > least ? (*best)->column : -1;
    if (any_used_up) std::erase_if(candidates_, std::mem_fn(&Candidate::may_be_used_up));
    if (candidates_.empty()) return -1;
    if (column < 0) column = candidates_[0].column;
    candidates_.erase(std::ranges::lower_bound(candidates_, column, {}, &Candidate::column));
    return column;
  }

  const TableColumns& columns_;
  const Table& table_;
  ReconstructionTarget target_;
  const Context& context_;
  std::vector<Candidate> candidates_;
  Matrix<double> basis_;  // Its first `size_` rows are orthonormal, and span the selected columns.
  Index size_ = 0;
  double explained_ = 0;
};

using WholeTarget = std::function<ReconstructionTarget(const TableColumns&, const Vector<double>&,
                                                       const Vector<double>&)>;

GreedySelection select_greedily(Table table, const WholeTarget& whole_target,
                                const GreedySelectorOptions& options, const Context& context) {
  const Index n = table.rows, d = table.cols;
  const Index count = count_to_select(options.n_features_to_select, d);
  if (options.center || options.standardize) require_components(1, n, 0);
  const Index steps = std::min(count, n);
  // First, so that a refusal does not wait for the target.
  Matrix<double> basis = allocate_matrix<double>(steps, n, "The basis of the selected columns",
                                                 "Lower n_features_to_select.");
  const Vector<double> mean = table.moments.mean,
                       offsets = static_cast<double>(n) * mean.cwiseAbs2();
  Vector<double> squares = table.moments.squares, factors = Vector<double>::Ones(d);
  // What a column of this size may owe to the rounding of its type. Those shares are the squares of
  // some units in the last place.
  const Vector<double> noise = (table.single ? 2e-13 : 1e-29) * (squares + offsets);
  if (!options.center) squares += offsets;
  if (options.standardize) factors = standard_deviations(table.moments, n).cwiseInverse();
  // Fourth powers of the entries must neither overflow nor vanish.
  const double norm = factors.cwiseProduct(squares.cwiseSqrt()).stableNorm();
  const double unit = norm > 1e40 || (norm < 1e-40 && norm > 0) ? norm : 1;
  factors /= unit;
  if (options.standardize || unit != 1) table = with_scaled_columns(std::move(table), factors);
  // The floor stays between 1e-10 and 1e-2 of the column's length, as a rule of thumb.
  const Vector<double> floors =
      factors.array() * noise.array().max(1e-20 * squares.array()).min(1e-4 * squares.array()) *
      factors.array();
  squares = factors.array() * squares.array() * factors.array();
  table.total = squares.sum();
  const TableColumns columns(table, context);

  GreedySelection selection;
  if (options.n_partitions) {
    require_in_range("n_partitions", *options.n_partitions, 1, d, message("n_features = ", d));
    selection.groups = Random(options.seed).permutation(d);
    for (Index& group : selection.groups) group %= *options.n_partitions;
  }
  GreedyRecursion recursion(
      columns,
      options.n_partitions
          ? partition_target(table, selection.groups, *options.n_partitions, context)
          : whole_target(columns, (options.center ? 1.0 : 0.0) * mean, factors),
      squares, floors, std::move(basis), context);
  selection.scores.setZero(d);
  selection.errors.resize(steps);
  Index found = 0;
  while (found < steps && recursion.step(selection)) report(context, "selection", ++found, steps);
  report(context, "selection", steps, steps);
  recursion.score_the_rest(selection.scores);
  selection.errors = (selection.errors.head(found) * unit * unit).eval();
  if (found < count && (options.n_features_to_select || found == 0)) {
    warn(context, WarningKind::adjusted_option, "X has rank ", found, ", so only as many of the ",
         count,
         " features were selected: they rebuild all the others. Lower n_features_to_select to "
         "avoid this.");
  }
  return selection;
}

}  // namespace

template <class T>
GreedySelectorModel<T> greedy_selector(const Samples<T>& x, const GreedySelectorOptions& options,
                                       const Context& context) {
  const auto whole_target = [&](const TableColumns& columns, const Vector<double>& centre,
                                const Vector<double>& factors) {
    return x.is_sparse()
               ? whole_sparse_target(columns.table(), x.sparse(), centre, factors, context)
               : whole_dense_target(columns, context);
  };
  return {select_greedily(make_table(x, options.center ? Centring::mean : Centring::none, context),
                          whole_target, options, context)};
}

void detail::describe(GreedySelectorOptions& options, Description& visit) {
  visit("n_features_to_select", options.n_features_to_select);
  visit("n_partitions", options.n_partitions);
  visit("center", options.center);
  visit("standardize", options.standardize);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(GreedySelectorModel<T>& model, Description& visit) {
  describe(static_cast<Selection&>(model), visit);
  visit.report("errors", model.errors, {std::ssize(model.selected)});
  visit.report("groups", model.groups, Shape{model.scores.size()}.or_empty());
  return summary<T>("GreedySelectorModel", "GreedySelector", model.scores.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(GreedySelectorModel);
LOWDIM_INSTANTIATE(greedy_selector);

}  // namespace lowdim
