#include "linalg/dense/decompositions.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <climits>
#include <cmath>
#include <optional>
#include <vector>

#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/threads/interruptible.hpp"
#include "linalg/blas/blas.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim::detail {
namespace {

// Takes a copy, since LAPACK destroys it and Eigen needs the original if LAPACK gives up.
std::optional<Spectrum> eigenpairs_by_lapack(Matrix<double> a, Index k, bool with_vectors) {
  const int n = static_cast<int>(a.rows()), first = n - static_cast<int>(k) + 1;
  // dsyevr asks for at least 26 n and 10 n. More room lets it work in blocks.
  const int work_size = 80 * n, index_size = 10 * n;
  const double zero = 0;
  Spectrum result{Vector<double>(n), Matrix<double>(with_vectors ? k : 1, n)};
  std::vector<double> work(work_size);
  std::vector<int> indices(index_size), support(2 * a.rows());
  int found = 0, info = 0;
  const SerialBlas serial;
  blas_table.dsyevr(with_vectors ? "V" : "N", k == n ? "A" : "I", "L", &n, a.data(), &n, &zero,
                    &zero, &first, &n, &zero, &found, result.values.data(), result.vectors.data(),
                    &n, support.data(), work.data(), &work_size, indices.data(), &index_size,
                    &info);
  if (info != 0 || found != k) return std::nullopt;
  result.values = result.values.head(k).reverse().eval();
  result.vectors.colwise().reverseInPlace();
  return result;
}

Spectrum eigenpairs_by_eigen(const Matrix<double>& a, Index k, bool with_vectors) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      Eigen::MatrixXd(a), with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  if (solver.info() != Eigen::Success)
    fail<NotConverged>(
        "The dense eigensolver failed, probably on extreme values. Standardise or rescale the "
        "input.");
  Spectrum result{solver.eigenvalues().tail(k).reverse(), {}};
  if (with_vectors) {
    result.vectors = solver.eigenvectors().rightCols(k).rowwise().reverse().transpose();
  }
  return result;
}

Spectrum eigenpairs(Matrix<double> a, Index k, bool with_vectors, const Context& context) {
  const auto n = static_cast<double>(a.rows());
  require_memory(8 * n * (n + (with_vectors ? static_cast<double>(k) : 0)),
                 "A dense eigendecomposition", "Ask for fewer components, or use fewer rows.");
  return run_interruptibly(context, 2 * n * n * n, [a = std::move(a), k, with_vectors] {
    if (blas_table.dsyevr != nullptr) {
      if (auto result = eigenpairs_by_lapack(a, k, with_vectors)) return std::move(*result);
    }
    return eigenpairs_by_eigen(a, k, with_vectors);
  });
}

// LAPACK sees the tall matrix a', so its U is our `right` and its V' is our left'.
std::optional<ThinSvd> svd_by_lapack(Matrix<double> a) {
  const int tall = static_cast<int>(a.cols()), thin = static_cast<int>(a.rows());
  ThinSvd result{Matrix<double>(thin, thin), Vector<double>(thin), Matrix<double>(thin, tall)};
  std::vector<int> indices(8 * a.rows());
  int info = 0;
  const auto call = [&](double* work, int size) {
    blas_table.dgesdd("S", &tall, &thin, a.data(), &tall, result.values.data(), result.right.data(),
                      &tall, result.left.data(), &thin, work, &size, indices.data(), &info);
  };
  const SerialBlas serial;
  double size = 0;
  call(&size, -1);
  if (info != 0 || size < 1 || size > INT_MAX) return std::nullopt;
  std::vector<double> work(static_cast<int>(size));
  call(work.data(), static_cast<int>(size));
  if (info != 0) return std::nullopt;
  result.left.transposeInPlace();
  return result;
}

// With a = L Q for orthonormal rows Q, Jacobi's rotations work on the square L alone. Eigen could
// make that reduction itself, but takes many seconds to compile it.
ThinSvd svd_by_eigen(const Matrix<double>& a) {
  const Context serial{.threads = 1};
  Random random(0);
  Matrix<double> basis = a;
  orthonormalize({}, basis, random, serial);
  const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> svd(
      multiply<double>(basis, transposed(a), serial), Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Matrix<double> rotation = svd.matrixU().transpose();
  return {svd.matrixV().transpose(), svd.singularValues(),
          multiply<double>(rotation, basis, serial)};
}

// Each reflection moves one row of a onto the diagonal of L.
void extend_by_reflections(Matrix<double>& lower, Matrix<double>& a) {
  for (Index j = 0; j < a.rows(); ++j) {
    const double first = lower(j, j), rest = a.row(j).stableNorm();
    if (rest == 0) continue;
    lower(j, j) = -std::copysign(std::hypot(first, rest), first);
    a.row(j) /= first - lower(j, j);
    const double weight = 1 - first / lower(j, j);
    for (Index i = j + 1; i < a.rows(); ++i) {
      const double part = weight * (lower(i, j) + a.row(i).dot(a.row(j)));
      lower(i, j) -= part;
      a.row(i) -= part * a.row(j);
    }
  }
}

}  // namespace

Spectrum dense_eigenpairs(Matrix<double> a, Index k, const Context& context) {
  return eigenpairs(std::move(a), k, /*with_vectors=*/true, context);
}

void small_eigenpairs(const Matrix<double>& a, Index k, Spectrum& result) {
  if (a.rows() <= kTiny) return tiny_eigenpairs(a, k, result);
  std::optional<Spectrum> found;
  // LAPACK's set-up outweighs its speed on smaller matrices, as a rule of thumb.
  if (a.rows() > 24 && blas_table.dsyevr != nullptr)
    found = eigenpairs_by_lapack(a, k, /*with_vectors=*/true);
  result = found ? std::move(*found) : eigenpairs_by_eigen(a, k, /*with_vectors=*/true);
}

Vector<double> dense_eigenvalues(Matrix<double> a, const Context& context) {
  const Index n = a.rows();
  return eigenpairs(std::move(a), n, /*with_vectors=*/false, context).values;
}

ThinSvd thin_svd(Matrix<double> a, const Context& context) {
  const auto size = static_cast<double>(a.size()), thin = static_cast<double>(a.rows());
  require_memory(8 * (2 * size + 5 * thin * thin), "A dense singular value decomposition",
                 "Ask for fewer components, or use fewer rows or columns.");
  return run_interruptibly(context, 8 * size * thin, [a = std::move(a)] {
    if (blas_table.dgesdd != nullptr && a.size() <= INT_MAX) {
      if (auto result = svd_by_lapack(a)) return std::move(*result);
    }
    return svd_by_eigen(a);
  });
}

Matrix<double> polar_factor(Matrix<double> a, const Context& context) {
  const ThinSvd svd = thin_svd(std::move(a), context);
  return multiply<double>(transposed(svd.left), svd.right, context);
}

Matrix<double> dual_rows(Matrix<double> a, const Context& context) {
  ThinSvd svd = thin_svd(std::move(a), context);
  for (Index i = 0; i < svd.values.size(); ++i) {
    // A lesser singular value is rounding.
    svd.left.row(i) *= svd.values(i) > 1e-14 * svd.values(0) ? 1 / svd.values(i) : 0;
  }
  return multiply<double>(transposed(svd.left), svd.right, context);
}

void extend_root(Matrix<double>& lower, Matrix<double>& a) {
  if (blas_table.dtpqrt == nullptr) return extend_by_reflections(lower, a);
  const int n = static_cast<int>(a.rows()), m = static_cast<int>(a.cols());
  // LAPACK's usual size of a block.
  const int zero = 0, block = std::min(n, 32);
  std::vector<double> reflectors(a.rows() * block), work(reflectors.size());
  int info = 0;
  const SerialBlas serial;
  blas_table.dtpqrt(&m, &n, &zero, &block, lower.data(), &n, a.data(), &m, reflectors.data(),
                    &block, work.data(), &info);
}

}  // namespace lowdim::detail
