// Singular triplets. The eigensolver finds their subspace from A'A, on the shorter side of A. The
// values and vectors then come from a small SVD of A on that subspace, so they do not suffer from
// the squaring, and their residuals are checked against A itself.

#include "lowdim/linalg/svds.hpp"

#include <algorithm>
#include <optional>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/operators/operators.hpp"
#include "simd/dispatch.hpp"

namespace lowdim {
namespace detail {
namespace {

// factor * A'A, with A divided by `scale` so that the square cannot overflow.
LinearOperator gram_operator(const LinearOperator& a, double scale, double factor) {
  const auto apply = [&a, scale, factor](MatrixView<double> x) {
    // So many vectors at a time keep A x near 16 MB.
    const Index step = round_up(1 + (Index{1} << 21) / a.rows, simd::kBlock);
    if (x.rows() <= step && scale > 1e-100 && scale < 1e100) {
      Matrix<double> y = a.apply_transposed(a.apply(x));
      y *= factor / (scale * scale);
      return y;
    }
    Matrix<double> y(x.rows(), a.cols);
    for (Index first = 0; first < x.rows(); first += step) {
      Matrix<double> images = a.apply(x.slice(first, std::min(x.rows(), first + step)));
      images /= scale;
      y.middleRows(first, images.rows()) = a.apply_transposed(images) / (scale * factor);
    }
    return y;
  };
  return {a.cols, a.cols, apply, {}, a.epsilon};
}

ThinSvd smallest_first(const ThinSvd& svd, Index k) {
  return {svd.left.bottomRows(k).colwise().reverse(), svd.values.tail(k).reverse(),
          svd.right.bottomRows(k).colwise().reverse()};
}

// Here and below a is tall, and the result is that of a': `left` holds the short vectors.
//
// Many triplets are checked in a few random mixtures, which a wrong one spoils almost surely.
double largest_residual(const LinearOperator& a, const ThinSvd& svd, const Context& context) {
  const Index k = svd.values.size();
  Matrix<double> mix = Matrix<double>::Identity(k, k);
  if (k > 2 * simd::kBlock) mix = Random(k).matrix(simd::kBlock, k);
  Matrix<double> residuals = a.apply_transposed(multiply<double>(mix, svd.right, context));
  mix = mix * svd.values.asDiagonal();
  residuals -= multiply<double>(mix, svd.left, context);
  return residuals.rowwise().stableNorm().maxCoeff<Eigen::PropagateNaN>();
}

ThinSvd through_gram(const LinearOperator& a, Index k, const SvdsOptions& options,
                     const Context& context) {
  const bool largest = options.which == Which::largest;
  const double typical = estimate_norm(a.apply, a.cols, /*steps=*/1);
  const double scale = typical > 0 ? typical : 1;
  const EigenProblem gram{gram_operator(a, scale, largest ? 1 : -1),
                          largest ? OperatorKind::gram : OperatorKind::plain};
  const Matrix<double> space = largest_eigenpairs(gram, k, options.solver, context).vectors;

  ThinSvd svd = svd_of_images(a.apply(space), context);
  svd.left = multiply<double>(svd.left, space, context);
  const double norm =
      largest ? svd.values(0) : scale * std::sqrt(estimate_norm(gram.op.apply, a.cols));
  const double residual = largest_residual(a, svd, context);
  if (!(residual <= kTransformSlack * residual_bound(a, options.solver) * norm)) {
    fail<NotConverged>(
        "The singular vectors could not be found accurately enough: their residual is ", residual,
        " at a norm of ", norm, ". Set the solver to 'dense'; for an operator, check that its two ",
        "products are transposes of each other.");
  }
  return largest ? svd : smallest_first(svd, k);
}

ThinSvd tall_triplets(const LinearOperator& a, Index k, const SvdsOptions& options,
                      const Context& context) {
  if (options.which == Which::largest) return through_gram(a, k, options, context);
  // A'A cannot resolve values below the root of the rounding error, so these prefer the full SVD.
  const auto in_full = [&] { return smallest_first(thin_svd(materialize(a), context), k); };
  if (prefers_dense_solver(a.cols, k, options.solver.method)) return in_full();
  try {
    return through_gram(a, k, options, context);
  } catch (const NotConverged&) {
    if (options.solver.method != EigenMethod::automatic) throw;
    return in_full();
  }
}

}  // namespace

// The limit on the short side, 20 k plus a constant, is a rough point of break-even. The constant
// is larger for a long matrix, whose passes cost more beside LAPACK's work on A'A.
SvdsOptions suited_to_dense(SvdsOptions options, Index rows, Index cols, Index k) {
  const Index side = std::min(rows, cols), fixed = std::max(rows, cols) > 4 * side ? 1000 : 400;
  if (options.solver.method == EigenMethod::automatic && (side - fixed) / 20 <= k) {
    options.solver.method = EigenMethod::dense;
  }
  return options;
}

ThinSvd svd_of_images(Matrix<double> images, const Context& context) {
  // Short rows take too little time to matter.
  if (images.cols() < 1000) return thin_svd(std::move(images), context);
  const Matrix<double> gram = multiply<double>(images, transposed(images), context);
  const Vector<double> lengths = gram.diagonal().cwiseSqrt(), scales = lengths.cwiseInverse();
  const Matrix<double> cosines = scales.asDiagonal() * gram * scales.asDiagonal();
  if (!(cosines.allFinite() && lengths.minCoeff() > 1e-140 &&
        cosines.cwiseAbs().rowwise().sum().maxCoeff() < 1.5)) {
    return thin_svd(std::move(images), context);
  }
  // By Gershgorin's theorem such cosines have a condition below 3, so a Cholesky factor
  // orthonormalises the rows to rounding. The bound on the lengths keeps their squares normal.
  const Matrix<double> inverse = inverse_cholesky(cosines, context);
  const Matrix<double> lower = multiply<double>(cosines, transposed(inverse), context);
  ThinSvd svd = thin_svd(lengths.asDiagonal() * lower, context);
  const Matrix<double> mix = multiply<double>(svd.right, inverse, context) * scales.asDiagonal();
  svd.right = multiply<double>(mix, images, context);
  return svd;
}

ThinSvd singular_triplets(const LinearOperator& a, Index k, const SvdsOptions& options,
                          const Context& context) {
  require_memory(8 * static_cast<double>(k) * static_cast<double>(a.rows + a.cols),
                 "The matrix of singular vectors", "Ask for fewer components or singular values.");
  if (a.rows < a.cols) {
    return tall_triplets({a.cols, a.rows, a.apply_transposed, a.apply, a.epsilon}, k, options,
                         context);
  }
  ThinSvd svd = tall_triplets(a, k, options, context);
  svd.left.swap(svd.right);
  return svd;
}

}  // namespace detail

namespace {

using namespace detail;

template <Real T>
SingularTriplets<T> solve(const LinearOperator& a, Index k, SvdsOptions options,
                          const Context& context) {
  require_in_range("k", k, 1, std::min(a.rows, a.cols), "the shorter side of A");
  options.solver = resolve_options<T>(options.solver);
  const ThinSvd svd = singular_triplets(a, k, options, context);
  const Vector<double> signs = conventional_signs<T>(svd.right);
  SingularTriplets<T> result{(signs.asDiagonal() * svd.left).transpose().cast<T>(),
                             svd.values.cast<T>(), (signs.asDiagonal() * svd.right).cast<T>()};
  if (!result.s.allFinite()) fail("The singular values of A overflow its type. Scale it down.");
  return result;
}

}  // namespace

template <class T>
SingularTriplets<T> svds(const Samples<T>& a, Index k, const SvdsOptions& options,
                         const Context& context) {
  require_valid("A", a, Entries::finite, context);
  if (a.is_sparse()) return solve<T>(sparse_operator(a.sparse(), context), k, options, context);
  return solve<T>(dense_operator(a.dense(), {}, context), k,
                  suited_to_dense(options, a.rows(), a.cols(), k), context);
}

template <class T>
SingularTriplets<T> svds(const LinearOperator& a, Index k, const SvdsOptions& options,
                         const Context& context) {
  return solve<T>(checked_operator(a, context), k, options, context);
}

void detail::describe(SvdsOptions& options, Description& visit) {
  visit("which", options.which, "largest smallest");
  describe(options.solver, visit);
}

#define INSTANTIATE(T)                                                                             \
  template SingularTriplets<T> svds(const Samples<T>&, Index, const SvdsOptions&, const Context&); \
  template SingularTriplets<T> svds<T>(const LinearOperator&, Index, const SvdsOptions&,           \
                                       const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
