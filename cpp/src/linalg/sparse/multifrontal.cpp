#include "linalg/sparse/multifrontal.hpp"

#include <algorithm>
#include <atomic>
#include <memory>

#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"
#include "linalg/blas/blas.hpp"
#include "linalg/dense/elimination.hpp"

namespace lowdim::detail {
namespace {

using Labels = std::vector<std::int32_t>;

// What a front leaves to its parent. Only the first `delayed` rows and columns differ in their
// positions. A symmetric one holds its lower triangle, packed.
struct Contribution {
  Labels rows;
  Labels delayed_cols;
  std::unique_ptr<double[]> values;
};

class Multifrontal {
 public:
  // Without `upper` the factorisation is Cholesky's.
  Multifrontal(const Samples<double>& m, const Samples<double>& mirror, double shift,
               const FrontTree& tree, Triangle& lower, Triangle* upper, const Context& context)
      : m_(m),
        mirror_(mirror),
        shift_(shift),
        tree_(tree),
        lower_(lower),
        upper_(upper),
        context_(context),
        contributions_(tree.fronts.size()) {}

  bool run() {
    const SerialBlas serial;
    PerWorker<Workspace> workspaces;
    const auto run_group = [&](Chunk group) {
      Workspace& work = workspaces.get(group, m_.rows());
      for (const Index front : tree_.groups[group.begin]) {
        if (failed_ || !process(front, group.begin, work)) failed_ = true;
        if (front % 64 == 0 || work.rows.size() > 256) check_cancelled(context_);
      }
    };
    const Index top = std::ssize(tree_.groups) - 1;
    parallel_for(context_, {top, 1, "factorisation"}, run_group);
    run_group({top, top + 1, 0});
    if (failed_) return false;
    lower_.finish(tree_, context_);
    if (upper_ != nullptr) upper_->finish(tree_, context_);
    return true;
  }

 private:
  struct Term {
    std::int32_t row;
    std::int32_t col;
    double value;
  };
  struct Workspace {
    explicit Workspace(Index n) : local(n, -1) {}
    Labels local;  // Where each position of the front stands in it; -1 for the others.
    Labels rows;
    Labels cols;
    Labels targets;
    std::vector<Term> terms;
    Buffer<double> values;
    Index capacity = 0;
  };

  bool symmetric() const { return upper_ == nullptr; }

  template <class Use>
  void for_each_child(const FrontTree::Front& front, Use use) {
    for (Index c = front.last_child; c >= 0; c = tree_.fronts[c].previous_sibling) {
      use(contributions_[c]);
    }
  }

  // The entries of the matrix that this front is first to meet. Whether one is kept decides no
  // branch, which could not be predicted.
  std::span<const Term> gather_terms(const FrontTree::Front& front, Workspace& work) const {
    const std::int32_t* positions = tree_.positions.data();
    Index count = 0;
    const auto gather = [&](const Samples<double>& matrix, std::int32_t own, bool is_row) {
      prefetch_row(matrix, own);
      const Index row = tree_.rows[own];
      const Index most = count + std::ssize(stored_values(matrix, row, row + 1));
      if (most > std::ssize(work.terms)) work.terms.resize(2 * most);
      Term* terms = work.terms.data();
      for_each_entry(matrix, row, [&](Index j, double value) {
        const std::int32_t other = positions[j];
        terms[count] = is_row ? Term{own, other, value} : Term{other, own, value};
        count += static_cast<Index>(other >= own + static_cast<int>(is_row));
      });
    };
    const auto first = static_cast<std::int32_t>(front.first);
    for (std::int32_t own = first; m_.is_sparse() && own < first + front.pivots; ++own) {
      gather(mirror_, own, false);
      if (!symmetric()) gather(m_, own, true);
    }
    return std::span(work.terms).first(count);
  }

  // GCC drops the calls to a function that only fetches, unless it is inlined first.
  [[gnu::always_inline]] void prefetch_row(const Samples<double>& matrix, Index position) const {
    if (position + 16 >= matrix.rows()) return;
    const CsrView<double>& rows = matrix.sparse();
    __builtin_prefetch(&rows.offsets[tree_.rows[position + 16]]);
    const Index* soon = &rows.offsets[tree_.rows[position + 6]];
    const Index count = std::min<Index>(soon[1] - soon[0], 64);
    fetch_ahead(rows.indices.data() + soon[0], count);
    fetch_ahead(rows.values.data() + soon[0], count);
  }

  // The front's own positions, those that its children delayed, and the border, ascending.
  // Returns the number that may be eliminated.
  Index list_positions(const FrontTree::Front& front, std::span<const Term> terms,
                       Workspace& work) {
    Labels& rows = work.rows;
    rows.clear();
    const auto add = [&](Index position) {
      if (work.local[position] >= 0) return;
      work.local[position] = 0;
      rows.push_back(static_cast<std::int32_t>(position));
    };
    for (Index j = 0; j < front.pivots; ++j) add(front.first + j);
    work.cols = rows;
    for_each_child(front, [&](const Contribution& child) {
      rows.insert(rows.end(), child.rows.begin(),
                  child.rows.begin() + std::ssize(child.delayed_cols));
      work.cols.insert(work.cols.end(), child.delayed_cols.begin(), child.delayed_cols.end());
    });
    const Index candidates = std::ssize(rows);
    for_each_child(front, [&](const Contribution& child) {
      std::for_each(child.rows.begin() + std::ssize(child.delayed_cols), child.rows.end(), add);
    });
    for (const Term& term : terms) add(std::max(term.row, term.col));
    std::sort(rows.begin() + candidates, rows.end());
    work.cols.insert(work.cols.end(), rows.begin() + candidates, rows.end());
    for (std::int32_t i = 0; i < std::ssize(rows); ++i) {
      if (i < front.pivots || i >= candidates) work.local[rows[i]] = i;
    }
    return candidates;
  }

  ColumnMajor assemble(const FrontTree::Front& front, std::span<const Term> terms,
                       Workspace& work) {
    // An odd number of cache lines keeps the columns from competing for the same sets.
    const Index size = std::ssize(work.rows), stride = round_up(size, 8) | 8;
    if (size * stride > work.capacity) {
      work.values = {};
      work.capacity = size * stride + std::min<Index>(size * stride, Index{1} << 22);
      require_memory(8 * static_cast<double>(work.capacity), "Factorising the matrix",
                     "Use fewer rows.");
      work.values = Buffer<double>(work.capacity);
    }
    const ColumnMajor a{work.values.data(), size, stride};
    // An update touches a few rows above the diagonal of a symmetric front, but no more than a
    // tile.
    const auto clear = [&](Chunk cols) {
      for (Index j = cols.begin; j < cols.end; ++j) {
        std::fill(&a(symmetric() ? std::max<Index>(0, j - 192) : 0, j), &a(0, j) + size, 0);
      }
    };
    if (size > 192) {
      parallel_for(context_, {size, chunk_for(4 * size)}, clear);
    } else {
      std::fill_n(a.data, size * stride, 0);
    }
    for (const Term& term : terms) a(work.local[term.row], work.local[term.col]) += term.value;
    // A dense matrix is one front, in its own order.
    for (Index j = 0; !m_.is_sparse() && j < size; ++j)
      std::copy_n(mirror_.dense().row(j), size, &a(0, j));
    for (Index j = 0; j < front.pivots; ++j) a(j, j) += shift_;
    auto next_delayed = static_cast<std::int32_t>(front.pivots);
    for_each_child(front, [&](Contribution& child) {
      const Index count = std::ssize(child.rows), delayed = std::ssize(child.delayed_cols);
      work.targets.resize(count);
      std::int32_t* targets = work.targets.data();
      for (Index i = 0; i < count; ++i) {
        targets[i] = i < delayed ? next_delayed++ : work.local[child.rows[i]];
      }
      // The extend-add.
      const double* values = child.values.get();
      for (Index j = 0; j < count; ++j) {
        double* column = &a(0, targets[j]);
        for (Index i = symmetric() ? j : 0; i < count; ++i) column[targets[i]] += *values++;
      }
      child = {};
    });
    for (const std::int32_t position : work.rows) work.local[position] = -1;
    return a;
  }

  bool process(Index number, Index group, Workspace& work) {
    const FrontTree::Front& front = tree_.fronts[number];
    const std::span<const Term> terms = gather_terms(front, work);
    const Index candidates = list_positions(front, terms, work);
    const ColumnMajor a = assemble(front, terms, work);
    Index done = candidates;
    if (symmetric()) {
      if (!eliminate_symmetric(a, candidates, context_)) return false;
    } else {
      done = eliminate_with_pivoting(a, candidates, work.rows, work.cols, context_);
      if (done < candidates && candidates == a.size) return false;
      upper_->add(group, work.cols, done, {a.data, a.stride, 1, false});
    }
    lower_.add(group, work.rows, done, {a.data, 1, a.stride, !symmetric()});

    const Index rest = a.size - done;
    Contribution& left = contributions_[number];
    left.rows.assign(work.rows.begin() + done, work.rows.end());
    left.delayed_cols.assign(work.cols.begin() + done, work.cols.begin() + candidates);
    left.values =
        std::make_unique_for_overwrite<double[]>(symmetric() ? rest * (rest + 1) / 2 : rest * rest);
    double* out = left.values.get();
    for (Index j = done; j < a.size; ++j) {
      out = std::copy(&a(symmetric() ? j : done, j), &a(0, j) + a.size, out);
    }
    return true;
  }

  const Samples<double>& m_;
  const Samples<double>& mirror_;
  double shift_;
  const FrontTree& tree_;
  Triangle& lower_;
  Triangle* upper_;
  const Context& context_;
  std::vector<Contribution> contributions_;
  std::atomic<bool> failed_ = false;
};

void require_room_for_factor(double entries) {
  require_memory(12 * entries, "Factorising the matrix",
                 "Use fewer rows, or a matrix or graph with fewer entries.");
}

}  // namespace

std::optional<Triangle> factor_cholesky(const Samples<double>& m, double shift,
                                        const FrontTree& tree, const Context& context) {
  require_room_for_factor(tree.entries);
  Triangle lower(tree);
  if (!Multifrontal(m, m, shift, tree, lower, nullptr, context).run()) return std::nullopt;
  return lower;
}

std::optional<LuTriangles> factor_lu(const Samples<double>& m, const Samples<double>& mirror,
                                     const FrontTree& tree, const Context& context) {
  require_room_for_factor(2 * tree.entries);
  LuTriangles lu{Triangle(tree), Triangle(tree)};
  if (!Multifrontal(m, mirror, 0, tree, lu.lower, &lu.upper, context).run()) return std::nullopt;
  return lu;
}

}  // namespace lowdim::detail
