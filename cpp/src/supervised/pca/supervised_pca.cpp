// Supervised PCA (Barshan, Ghodsi, Azimifar and Zolghadri Jahromi, 2011): the leading eigenvectors
// of Xc' B Xc, for the centred rows Xc and a kernel on y plus a multiple of the identity as B.
//
// The kernel's part is written as P'P, where P holds the sums of the classes, or a pivoted Cholesky
// factor of the kernel times Xc. The method is then PCA of P stacked under the centred rows. So it
// has all of PCA's solvers, and never holds the n x n matrix B.

#include "lowdim/supervised/supervised_pca.hpp"

#include <cmath>

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/target_checks.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/positive.hpp"
#include "supervised/description_parts.hpp"
#include "supervised/pca/target_products.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Without the identity, B has a low rank, and nothing decides the components beyond it.
Axes axes_of_products(const Table& products, Index k, const AxesOptions& settings,
                      const Context& context) {
  const Axes found = principal_axes(products, std::min(k, products.rows), settings, context);
  Axes axes{Vector<double>::Zero(k), Matrix<double>::Zero(k, products.cols)};
  axes.squares.head(found.squares.size()) = found.squares;
  const Index rank = count_positive<double>(axes.squares, {}, context);
  axes.squares.tail(k - rank).setZero();
  axes.vectors.topRows(rank) = found.vectors.topRows(rank);
  return axes;
}

Axes supervised_axes(Table rows, const Matrix<double>& products,
                     const SupervisedPcaOptions& options, const Context& context) {
  const AxesOptions settings{
      .solver = options.solver == SupervisedPcaSolver::primal ? PcaSolver::covariance
                : options.solver == SupervisedPcaSolver::dual ? PcaSolver::dual
                                                              : PcaSolver::automatic,
      .eigen_solver = options.eigen_solver};
  const Index k = options.n_components;
  if (products.size() == 0) return principal_axes(rows, k, settings, context);
  Table below = make_table<double>(products, Centring::none, context);
  if (options.identity_weight == 0) return axes_of_products(below, k, settings, context);
  if (options.identity_weight != 1) {
    const Vector<double> roots =
        Vector<double>::Constant(rows.cols, std::sqrt(options.identity_weight));
    rows = with_scaled_columns(std::move(rows), roots);
    require_squarable(std::sqrt(rows.total + below.total));
  }
  return principal_axes(stacked(std::move(rows), std::move(below)), k, settings, context);
}

}  // namespace

template <class T>
SupervisedPcaModel<T> supervised_pca(const Samples<T>& x, const Targets& y,
                                     const SupervisedPcaOptions& options, const Context& context) {
  const Table table = make_table(x, Centring::mean, context);
  require_targets(y, x.rows(), context);
  require_rank(options.n_components, x.rows(), x.cols());
  require_not_negative("identity_weight", options.identity_weight);
  const Matrix<double> products =
      options.target_kernel.kind == TargetKernelKind::identity
          ? Matrix<double>()
          : target_products(x, table, y, options.target_kernel, context);
  Axes axes = supervised_axes(table, products, options, context);
  return {{table.moments.mean, std::move(axes.vectors)}, std::move(axes.squares)};
}

template <class T>
Matrix<T> inverse_transform(const SupervisedPcaModel<T>& model,
                            std::type_identity_t<MatrixView<T>> z, const Context& context) {
  return restore_rows(z, model.mean, model.components, context);
}

void detail::describe(SupervisedPcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.target_kernel, visit);
  visit("identity_weight", options.identity_weight);
  visit("solver", options.solver, "auto primal dual");
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(SupervisedPcaModel<T>& model, Description& visit) {
  describe_linear_map(model, visit);
  visit.report("eigenvalues", model.eigenvalues, {model.components.rows()});
  return summary<T>("SupervisedPcaModel", "SupervisedPCA", model.mean.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(SupervisedPcaModel);
LOWDIM_INSTANTIATE(supervised_pca);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(SupervisedPcaModel);

}  // namespace lowdim
