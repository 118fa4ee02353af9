// Rank-one downdate (Biggs, Ghodsi and Vavasis, 2008). It finds a block of rows and columns that is
// nearly of rank one, by a power iteration that admits only the rows and columns that fit. It then
// erases that block and looks for the next.
//
// membership.hpp has the tests of rows and columns, downdate.hpp the iteration, and starts.hpp the
// choice of the row that it starts from.

#include "lowdim/decomposition/r1d.hpp"

#include <algorithm>
#include <vector>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/r1d/downdate.hpp"
#include "decomposition/r1d/membership.hpp"
#include "decomposition/r1d/remainder.hpp"
#include "decomposition/r1d/starts.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/projection.hpp"

namespace lowdim {
namespace {

using namespace detail;

void require_r1d_options(const R1dOptions& options) {
  require_in_range("n_components", options.n_components, 1, PTRDIFF_MAX);
  require_stopping_rule(options.tolerance, options.max_iterations);
  // Nearer to 1, the allowance for exact ties would outweigh gamma_bar itself.
  if (!(options.gamma_bar > 1 + 1e-9 && options.gamma_bar <= 1e6)) {
    fail("gamma_bar must be above 1 and at most 1e6, but is ", options.gamma_bar, ".");
  }
  require_below_one("eta", options.eta);
}

template <Real T>
void resize_blocks(R1dModel<T>& model, Index n, Index d, Index k) {
  require_memory(static_cast<double>(k) * static_cast<double>(n * Index{sizeof(T)} + 8 * d),
                 "The factors", "Lower n_components.");
  Matrix<T> embedding = Matrix<T>::Zero(n, k);
  const Index kept = std::min(k, model.embedding.cols());
  if (kept > 0) embedding.leftCols(kept) = model.embedding.leftCols(kept);
  model.embedding = std::move(embedding);
  model.components.conservativeResize(k, d);
  model.singular_values.conservativeResize(k);
  model.thresholds.conservativeResize(k);
}

template <Real T>
void judge_blocks(const Matrix<T>& w, const Context& context) {
  std::vector<Index> labels(w.rows());
  for (Index i = 0; i < w.rows(); ++i) {
    if (w.row(i).maxCoeff(&labels[i]) == 0) labels[i] = -1;
  }
  // Few rows are right for a small bicluster, and small blocks for many topics, but not both.
  const Index covered = w.rows() - std::ranges::count(labels, -1);
  if (20 * covered < w.rows() && covered < 10 * w.cols()) {
    warn(context, WarningKind::degenerate_result, "The blocks hold only ", covered, " of the ",
         w.rows(),
         " rows. Each starts from the longest row, which may be like few others. Give the rows "
         "equal lengths, as tf-idf does, or raise n_components.");
  }
  warn_if_one_cluster(labels,
                      "Rows without zeros all point about the same way, so one block takes them "
                      "all. Lower gamma_bar towards 1: try 1.2, 1.05 and 1.005.",
                      context);
}

}  // namespace

template <class T>
R1dModel<T> r1d(const Samples<T>& x, const R1dOptions& options, const Context& context) {
  require_squarable(require_valid("X", x, Entries::amounts, context));
  require_r1d_options(options);
  R1dModel<T> model;
  model.gamma_bar = options.gamma_bar;
  model.membership = options.membership;
  Downdate<T> downdate(x, options, context);
  BlockStarts<T> starts(downdate);
  Index count = 0, unfinished = 0;
  for (; count < options.n_components && starts.grow_next(); ++count) {
    // Far fewer blocks may exist than were asked for.
    if (count == model.components.rows()) {
      resize_blocks(model, x.rows(), x.cols(), std::min(options.n_components, 128 + 2 * count));
    }
    downdate.record(model, count);
    downdate.erase();
    model.n_iterations = std::max(model.n_iterations, downdate.rounds);
    unfinished += downdate.converged ? 0 : 1;
    report(context, "blocks", count, options.n_components);
  }
  report(context, "blocks", 1, 1);
  if (count == 0) fail("X holds only zeros, so it has no block.");
  if (count < model.components.rows()) resize_blocks(model, x.rows(), x.cols(), count);
  if (unfinished > 0) {
    warn_unconverged(context, message("R1D, in ", unfinished, " of its blocks,"),
                     options.max_iterations);
  }
  if (options.n_components > 1) judge_blocks(model.embedding, context);
  return model;
}

template <class T>
Matrix<T> transform(const R1dModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  const Index k = model.components.rows(), d = model.components.cols();
  require_consistent(model);
  require_squarable(require_valid("X", x, Entries::amounts, context));
  require_columns("X", x.cols(), d, "feature");
  std::vector<BlockColumns> blocks(k);
  for (Index c = 0; c < k; ++c) {
    blocks[c].entries.resize(d);
    for (Index j = 0; j < d; ++j) {
      if (!(model.components(c, j) > 0)) continue;
      blocks[c].entries[j] = {model.components(c, j), 1};
      blocks[c].members.push_back(j);
    }
  }
  Matrix<T> result = allocate_matrix<T>(x.rows(), k, "The result");
  const Index step = chunk_for(stored_entries(x) / x.rows() + k);
  parallel_for(context, {x.rows(), step, "transform"}, [&](Chunk chunk) {
    const Samples<T> few = slice_rows(x, chunk.begin, chunk.end);
    Remainder<T> rest(few);
    std::vector<T> scratch;
    for (Index c = 0; c < k; ++c) {
      std::vector<Index> rows;
      for (Index i = 0; i < few.rows(); ++i) {
        const RowFit fit = rest.fit(i, blocks[c], scratch);
        const bool joins =
            row_score<T>(fit, model.membership, model.gamma_bar) > model.thresholds(c);
        if (joins) rows.push_back(i);
        const double value = joins ? fit.along : 0;
        if (!narrow_into(&value, 1, &result(chunk.begin + i, c))) fail_to_narrow();
      }
      rest.erase(rows, blocks[c]);
      check_cancelled(context);
    }
  });
  return result;
}

template <class T>
Matrix<T> inverse_transform(const R1dModel<T>& model, std::type_identity_t<MatrixView<T>> w,
                            const Context& context) {
  return restore_rows(w, {}, model.components, context);
}

constexpr std::string_view kMembershipWords = "objective two_clusters";

void detail::describe(R1dOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("gamma_bar", options.gamma_bar);
  visit("eta", options.eta);
  visit("membership", options.membership, kMembershipWords);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
}

template <class T>
ModelSummary detail::describe(R1dModel<T>& model, Description& visit) {
  const Index k = model.components.rows();
  visit("components", model.components);
  visit.report("singular_values", model.singular_values, {k});
  visit("thresholds", model.thresholds, {k});
  visit("gamma_bar", model.gamma_bar);
  visit("membership", model.membership, kMembershipWords);
  visit("n_iter", model.n_iterations);
  visit.report("embedding", model.embedding, Shape{kAnySize, k}.or_empty());
  visit.require(k > 0, "components");
  return summary<T>("R1dModel", "R1D", model.components.cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(R1dModel);
LOWDIM_INSTANTIATE(r1d);
LOWDIM_INSTANTIATE_TRANSFORM(R1dModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(R1dModel);

}  // namespace lowdim
