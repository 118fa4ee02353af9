// Sparse Cholesky and LU factors.
//
// Eigen's are neither threaded nor cancellable, and solve for one vector at a time, so these are
// our own multifrontal ones:
//
// 1. Approximate minimum degree orders the pattern. Bands of a breadth-first search take their
//    cheap steps in parallel, each within its cache (minimum_degree.cpp).
// 2. The steps are gathered into a tree of dense fronts (front_tree.cpp). Its subtrees are factored
//    in parallel, and the large fronts at the top in tiles (multifrontal.cpp).
// 3. LU pivots by threshold within a front, and delays a pivot that is too small to a later one.
// 4. The factor is kept in strips of eight columns, which a solve streams once for eight vectors
//    (triangle.cpp).

#include "linalg/sparse/factor.hpp"

#include <memory>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/row_builder.hpp"
#include "core/rows.hpp"
#include "linalg/sparse/multifrontal.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

FrontTree plan_factor(const Samples<double>& m, const Context& context) {
  if (!m.is_sparse()) return single_front(m.rows());
  return plan_fronts(make_adjacency(m.sparse(), {}, context), context);
}

std::optional<Cholesky> cholesky(const Samples<double>& m, double shift, const FrontTree& plan,
                                 const Context& context) {
  std::optional<Triangle> factor = factor_cholesky(m, shift, plan, context);
  if (!factor) return std::nullopt;
  const auto l = std::make_shared<const Triangle>(std::move(*factor));
  const auto times = [&](bool transposed) {
    return [l, transposed](MatrixView<double> x) { return l->times(x, transposed); };
  };
  const auto solve = [&](bool lower, bool upper) {
    return [l, lower, upper, &context](MatrixView<double> x) {
      return Triangle::solve(lower ? l.get() : nullptr, upper ? l.get() : nullptr, x, context);
    };
  };
  return Cholesky{times(false), times(true), solve(true, false), solve(false, true),
                  solve(true, true)};
}

std::optional<LinearOperator::Product> lu_inverse(const Samples<double>& m, const FrontTree& plan,
                                                  const Context& context) {
  std::optional<LuTriangles> factors = factor_lu(m, m, plan, context);
  if (!factors) return std::nullopt;
  const auto lu = std::make_shared<const LuTriangles>(std::move(*factors));
  return [lu, &context](MatrixView<double> x) {
    return Triangle::solve(&lu->lower, &lu->upper, x, context);
  };
}

template <Real T>
Samples<double> symmetric_sum(double alpha, const Samples<T>& a, double beta, const Samples<T>& b,
                              const Context& context) {
  const Index n = a.rows();
  // Dense products read the lower triangle only, so the sum takes that one too.
  const auto for_each_term = [&](Index i, auto add) {
    const auto add_scaled = [&](const Samples<T>& x, double factor) {
      for_each_entry(x, i, [&](Index j, double value) {
        if (j <= i && (factor * value != 0 || i == j)) add(j, factor * value);
      });
    };
    add_scaled(a, alpha);
    if (b.rows() > 0) {
      add_scaled(b, beta);
    } else {
      add(i, beta);
    }
  };
  if (!a.is_sparse()) {
    require_memory(20 * static_cast<double>(n) * static_cast<double>(n), "A dense factorisation",
                   "Pass a sparse matrix.");
    Matrix<double> sum = Matrix<double>::Zero(n, n);
    parallel_for(context, {n, 64}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        for_each_term(i, [&](Index j, double value) { sum(j, i) = sum(i, j) += value; });
      }
    });
    return adopt<double>(std::move(sum));
  }
  const Index cost = (stored_entries(a) + (b.rows() > 0 ? stored_entries(b) : 0)) / n;
  const Csr<double> lower = build_rows(n, n, cost, context, [&](Index i, RowBuilder& row) {
    for_each_term(i, [&](Index j, double value) { row.add(j, value); });
  });
  const Csr<double> upper = transpose<double>(lower, context);
  return adopt<double>(build_rows(n, n, cost, context, [&](Index i, RowBuilder& row) {
    for_each_entry<double>(lower, i, [&](Index j, double value) { row.add(j, value); });
    for_each_entry<double>(upper, i, [&](Index j, double value) {
      if (j > i) row.add(j, value);
    });
  }));
}

LOWDIM_INSTANTIATE(symmetric_sum);

}  // namespace lowdim::detail
