// The inverse transform of kernel PCA. A point of the embedding need not be the image of any row,
// so the way back is learnt, by a kernel ridge regression from the embedding to the rows (Bakir,
// Weston and Schoelkopf, 2004).

#include "decomposition/kernel/preimage.hpp"

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "kernels/whitening.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/operators/operators.hpp"
#include "statistics/scatter.hpp"

namespace lowdim {
namespace detail {
namespace {

// The model's references as they lie in its embedding.
template <Real T>
KernelReferences<double> embedded_references(const KernelPcaModel<T>& model) {
  const std::vector<Index>& landmarks = model.references.landmarks;
  require_indices("The model's landmarks", landmarks, model.embedding.rows());
  if (model.embedding.cols() == 0)
    fail(
        "There is no component to transform back from, as the kernel is the same for all rows. "
        "Check X and gamma.");
  const Samples<T> all = model.embedding;
  return {model.references.kernel, to_double(landmarks.empty() ? all : select_rows(all, landmarks)),
          landmarks, model.embedding.cols()};
}

// A linear function of the centred embedding has the mean 0, so the regression needs an intercept.
bool lacks_constant(const Kernel& kernel) { return kernel.kind == KernelKind::linear; }

Matrix<double> ridge_solution(Matrix<double> gram, double alpha, Matrix<double> targets,
                              const Context& context) {
  gram.diagonal().array() += alpha;
  if (gram.rows() > 0 && !solve_positive(gram, targets, context)) {
    fail("The inverse transform cannot be fitted: with alpha = ", alpha,
         " added to its diagonal, the kernel of the embedding is not positive definite. ",
         "Increase alpha.");
  }
  return targets;
}

}  // namespace

template <Real T>
Matrix<double> fit_preimage(const KernelPcaModel<T>& model, const Samples<T>& x,
                            const Vector<double>& shares, double alpha, const Context& context) {
  const KernelReferences<double> references = embedded_references(model);
  const KernelRows<double> kernel(references, Origin::zero, context);
  Matrix<double> gram = kernel.symmetric("Set n_landmarks, or lower it.");
  const LinearOperator rows =
      x.is_sparse() ? sparse_operator(x.sparse(), context) : dense_operator(x.dense(), {}, context);
  const Matrix<double> mean = lacks_constant(references.kernel)
                                  ? rows.apply_transposed({shares.data(), 1, x.rows()})
                                  : Matrix<double>::Zero(1, x.cols());
  if (references.landmarks.empty()) {
    return ridge_solution(std::move(gram), alpha, to_dense(to_double(x)).rowwise() - mean.row(0),
                          context);
  }
  const Matrix<double> whiten =
      whitening(significant_pairs<double>(std::move(gram), silenced(context)));
  if (whiten.rows() == 0) return Matrix<double>::Zero(kernel.size(), x.cols());
  const Matrix<double> features = kernel.times(to_double<T>(model.embedding), whiten).transpose();
  Matrix<double> targets = rows.apply_transposed(features);
  for (Index r = 0; r < targets.rows(); ++r) targets.row(r) -= features.row(r).sum() * mean;
  const Matrix<double> solution =
      ridge_solution(multiply<double>(features, transposed(features), context), alpha,
                     std::move(targets), context);
  return multiply<double>(transposed(whiten), solution, context);
}

}  // namespace detail

template <class T>
Matrix<T> inverse_transform(const KernelPcaModel<T>& model,
                            std::type_identity_t<MatrixView<T>> embedded, const Context& context) {
  using namespace detail;
  if (model.dual_coefficients.size() == 0) {
    fail("The model was fitted without fit_inverse_transform. Set it, and fit again.");
  }
  require_columns("X", embedded.cols(), model.embedding.cols(), "component");
  const KernelReferences<double> references = embedded_references(model);
  const KernelRows<double> kernel(references, Origin::zero, context);
  require_fitted(model.dual_coefficients.rows() == kernel.size());
  const Matrix<double> factor = model.dual_coefficients.transpose();
  Matrix<double> rows = kernel.times(to_double<T>(embedded), factor);
  if (lacks_constant(references.kernel)) {
    // The intercept takes the mean of the embedded references to that of their rows.
    require_fitted(model.references.rows.cols() == rows.cols());
    const Matrix<double> centre = references.rows.dense().eigen().colwise().mean();
    rows.rowwise() += column_moments(model.references.rows, context).mean.transpose() -
                      kernel.times(centre, factor).row(0);
  }
  return finite_coordinates<T>(rows);
}

LOWDIM_INSTANTIATE(detail::fit_preimage);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(KernelPcaModel);

}  // namespace lowdim
