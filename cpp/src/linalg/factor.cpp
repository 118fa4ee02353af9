#include "linalg/factor.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#include <memory>
#include <vector>

#include "core/instantiate.hpp"
#include "core/interruptible.hpp"
#include "core/memory.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;
using Column = Eigen::VectorXd;

// The rows of a symmetric matrix are also its columns.
Sparse as_sparse(const CsrView<double>& m) {
  return Eigen::Map<const Sparse>(m.rows, m.cols, std::ssize(m.values), m.offsets.data(),
                                  m.indices.data(), m.values.data());
}

// A cautious guess, which only decides whether the work is made interruptible.
double rough_cost(const Samples<double>& m) {
  return static_cast<double>(stored_entries(m)) * static_cast<double>(m.rows());
}

template <class Factor, class Action>
LinearOperator::Product on_each_vector(std::shared_ptr<Factor> factor, Action action) {
  return [factor = std::move(factor), action](MatrixView<double> x) {
    Matrix<double> y(x.rows(), x.cols());
    for (Index i = 0; i < x.rows(); ++i) {
      y.row(i) = Column(action(*factor, Column(x.eigen().row(i)))).transpose();
    }
    return y;
  };
}

class SparseCholesky : public Eigen::SimplicialLLT<Sparse> {
 public:
  const Sparse& lower() const { return m_matrix; }  // Its column sizes precede the factorisation.
};

std::shared_ptr<SparseCholesky> analyze(const Samples<double>& m) {
  auto factor = std::make_shared<SparseCholesky>();
  factor->analyzePattern(as_sparse(m.sparse()));
  return factor;
}

std::optional<Cholesky> sparse_cholesky(const Samples<double>& m) {
  using F = const SparseCholesky&;
  const auto factor = analyze(m);
  require_memory(16 * static_cast<double>(factor->lower().nonZeros()), "The sparse Cholesky factor",
                 "Pass the matrix as an operator, which is never factorised.");
  factor->factorize(as_sparse(m.sparse()));
  if (factor->info() != Eigen::Success) return std::nullopt;
  const auto times_lower = [](F f, const Column& x) -> Column {
    return f.permutationPinv() * Column(f.lower() * x);
  };
  const auto times_upper = [](F f, const Column& x) -> Column {
    return f.lower().transpose() * Column(f.permutationP() * x);
  };
  const auto solve_lower = [](F f, const Column& x) -> Column {
    return f.matrixL().solve(Column(f.permutationP() * x));
  };
  const auto solve_upper = [](F f, const Column& x) -> Column {
    return f.permutationPinv() * Column(f.matrixU().solve(x));
  };
  return Cholesky{on_each_vector(factor, times_lower), on_each_vector(factor, times_upper),
                  on_each_vector(factor, solve_lower), on_each_vector(factor, solve_upper)};
}

std::optional<Cholesky> dense_cholesky(const Samples<double>& m) {
  using F = const Eigen::LLT<Eigen::MatrixXd>&;
  const auto factor = std::make_shared<Eigen::LLT<Eigen::MatrixXd>>(m.dense().eigen());
  if (factor->info() != Eigen::Success) return std::nullopt;
  return Cholesky{
      on_each_vector(factor, [](F f, const Column& x) -> Column { return f.matrixL() * x; }),
      on_each_vector(factor, [](F f, const Column& x) -> Column { return f.matrixU() * x; }),
      on_each_vector(factor, [](F f, const Column& x) -> Column { return f.matrixL().solve(x); }),
      on_each_vector(factor, [](F f, const Column& x) -> Column { return f.matrixU().solve(x); })};
}

}  // namespace

std::optional<Cholesky> cholesky(const Samples<double>& m, const Context& context) {
  return run_interruptibly(context, rough_cost(m),
                           [m] { return m.is_sparse() ? sparse_cholesky(m) : dense_cholesky(m); });
}

double cholesky_cost(const Samples<double>& m, const Context& context) {
  return run_interruptibly(context, rough_cost(m), [m] {
    const auto factor = analyze(m);
    const Index* starts = factor->lower().outerIndexPtr();
    double cost = 0;
    for (Index j = 0; j < m.rows(); ++j) {
      const auto height = static_cast<double>(starts[j + 1] - starts[j]);
      cost += height * height;
    }
    return cost;
  });
}

std::optional<LinearOperator::Product> lu_inverse(const Samples<double>& m,
                                                  const Context& context) {
  return run_interruptibly(context, rough_cost(m), [m]() -> std::optional<LinearOperator::Product> {
    const auto solve = [](const auto& f, const Column& x) -> Column { return f.solve(x); };
    if (m.is_sparse()) {
      const auto factor = std::make_shared<Eigen::SparseLU<Sparse>>(as_sparse(m.sparse()));
      if (factor->info() != Eigen::Success) return std::nullopt;
      return on_each_vector(factor, solve);
    }
    const auto factor = std::make_shared<Eigen::PartialPivLU<Eigen::MatrixXd>>(m.dense().eigen());
    if ((factor->matrixLU().diagonal().array() == 0).any()) return std::nullopt;
    return on_each_vector(factor, solve);
  });
}

template <Real T>
Samples<double> symmetric_sum(double alpha, const Samples<T>& a, double beta, const Samples<T>& b,
                              const Context& context) {
  const Index n = a.rows();
  // Dense products read the lower triangle only, so the sum takes that one too.
  const auto for_each_term = [&](auto add) {
    for (Index i = 0; i < n; ++i) {
      const auto add_scaled = [&](const Samples<T>& x, double factor) {
        for_each_entry(x, i, [&](Index j, double value) {
          if (j <= i) add(i, j, factor * value);
          if (j < i) add(j, i, factor * value);
        });
      };
      if (i % 64 == 0) check_cancelled(context);
      add_scaled(a, alpha);
      if (b.rows() > 0) {
        add_scaled(b, beta);
      } else {
        add(i, i, beta);
      }
    }
  };
  if (!a.is_sparse()) {
    require_memory(16 * static_cast<double>(n) * static_cast<double>(n), "A dense factorisation",
                   "Pass a sparse matrix.");
    Matrix<double> sum = Matrix<double>::Zero(n, n);
    for_each_term([&](Index i, Index j, double value) { sum(i, j) += value; });
    return adopt<double>(std::move(sum));
  }
  std::vector<Eigen::Triplet<double, Index>> terms;
  for_each_term([&](Index i, Index j, double value) {
    if (value != 0 || i == j) terms.emplace_back(i, j, value);
  });
  Sparse sum(n, n);
  sum.setFromTriplets(terms.begin(), terms.end());
  return adopt<double>(Csr<double>{n,
                                   n,
                                   {sum.outerIndexPtr(), sum.outerIndexPtr() + n + 1},
                                   {sum.innerIndexPtr(), sum.innerIndexPtr() + sum.nonZeros()},
                                   {sum.valuePtr(), sum.valuePtr() + sum.nonZeros()}});
}

#define INSTANTIATE(T)                                                                         \
  template Samples<double> symmetric_sum(double, const Samples<T>&, double, const Samples<T>&, \
                                         const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
