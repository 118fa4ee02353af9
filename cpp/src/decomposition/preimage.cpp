#include "decomposition/preimage.hpp"

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "kernels/whitening.hpp"
#include "linalg/elimination.hpp"
#include "linalg/operators.hpp"
#include "linalg/product.hpp"

namespace lowdim {
namespace detail {
namespace {

// The model's references as they lie in its embedding.
template <Real T>
KernelReferences<double> embedded_references(const KernelPcaModel<T>& model) {
  const std::vector<Index>& landmarks = model.references.landmarks;
  require_indices("The model's landmarks", landmarks, model.embedding.rows());
  if (model.embedding.cols() == 0) fail("There is no component to transform back from.");
  const Samples<T> all = model.embedding;
  return {model.references.kernel, to_double(landmarks.empty() ? all : select_rows(all, landmarks)),
          landmarks, model.embedding.cols()};
}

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
Matrix<double> fit_preimage(const KernelPcaModel<T>& model, const Samples<T>& x, double alpha,
                            const Context& context) {
  const KernelReferences<double> references = embedded_references(model);
  const KernelRows<double> kernel(references, Origin::zero, context);
  Matrix<double> gram = kernel.symmetric("Set n_landmarks, or lower it.");
  if (references.landmarks.empty()) {
    return ridge_solution(std::move(gram), alpha, to_dense(to_double(x)), context);
  }
  const Matrix<double> whiten = whitening(significant_pairs<double>(std::move(gram), Context()));
  if (whiten.rows() == 0) return Matrix<double>::Zero(kernel.size(), x.cols());
  const Matrix<double> features = kernel.times(to_double<T>(model.embedding), whiten).transpose();
  const LinearOperator rows =
      x.is_sparse() ? sparse_operator(x.sparse(), context) : dense_operator(x.dense(), {}, context);
  const Matrix<double> solution =
      ridge_solution(multiply<double>(features, transposed(features), context), alpha,
                     rows.apply_transposed(features), context);
  return multiply<double>(transposed(whiten), solution, context);
}

}  // namespace detail

template <Real T>
Matrix<T> inverse_transform(const KernelPcaModel<T>& model,
                            std::type_identity_t<MatrixView<T>> embedded, const Context& context) {
  using namespace detail;
  if (model.dual_coefficients.size() == 0) {
    fail("The model was fitted without fit_inverse_transform.");
  }
  require_columns("X", embedded.cols(), model.embedding.cols(), "component");
  const KernelReferences<double> references = embedded_references(model);
  const KernelRows<double> kernel(references, Origin::zero, context);
  require_fitted(model.dual_coefficients.rows() == kernel.size());
  return finite_coordinates<T>(
      kernel.times(to_double<T>(embedded), model.dual_coefficients.transpose()));
}

#define INSTANTIATE(T)                                                                      \
  template Matrix<double> detail::fit_preimage(const KernelPcaModel<T>&, const Samples<T>&, \
                                               double, const Context&);                     \
  template Matrix<T> inverse_transform(const KernelPcaModel<T>&, MatrixView<T>, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
