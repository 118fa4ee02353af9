// The truncated SVD, which for weighted term counts is latent semantic indexing (Deerwester and
// others, 1990). It is PCA without centring, and has the same solvers.

#include "lowdim/decomposition/truncated_svd.hpp"

#include "core/instantiate.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "statistics/packed_axes.hpp"

namespace lowdim {

using namespace detail;

template <class T>
TruncatedSvdModel<T> truncated_svd(const Samples<T>& x, const TruncatedSvdOptions& options,
                                   const Context& context) {
  const Table table = make_table(x, Centring::none, context);
  const Index k = options.n_components;
  require_rank(k, x.rows(), x.cols());
  Axes axes = principal_axes(
      table, k,
      {.tolerance = options.tolerance, .seed = options.seed, .eigen_solver = options.eigen_solver},
      context);
  TruncatedSvdModel<T> model;
  model.components = std::move(axes.vectors);
  model.singular_values = axes.squares.cwiseSqrt();
  if (axes.scores.size() == 0) {
    model.embedding = transform(model, x, context);
  } else {
    model.embedding = allocate_matrix<T>(x.rows(), k, "The embedding");
    parallel_for(context, {x.rows(), chunk_for(k)}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        for (Index c = 0; c < k; ++c) {
          if (!narrow_into(&axes.scores(c, i), 1, &model.embedding(i, c))) fail_to_narrow();
        }
      }
    });
  }
  const auto n = static_cast<double>(x.rows());
  model.variances = column_moments<T>(model.embedding, context).squares / n;
  model.total_variance = table.moments.squares.sum() / n;
  return model;
}

template <class T>
Matrix<T> transform(const TruncatedSvdModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return project_rows(x, {}, model.components, context,
                      precision_for(model.singular_values.cwiseAbs2()));
}

template <class T>
void detail::find_shortcuts(const TruncatedSvdModel<T>& model, Shortcuts& found) {
  found.transform = linear_shortcut<T>({}, model.components,
                                       resolved_in_float(model.singular_values.cwiseAbs2()));
}

template <class T>
Matrix<T> inverse_transform(const TruncatedSvdModel<T>& model,
                            std::type_identity_t<MatrixView<T>> z, const Context& context) {
  return restore_rows(z, {}, model.components, context);
}

void detail::describe(TruncatedSvdOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("tol", options.tolerance);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(TruncatedSvdModel<T>& model, Description& visit) {
  const Index k = model.components.rows();
  visit("components", model.components);
  visit.report("singular_values", model.singular_values, {k});
  visit.report("variances", model.variances, {k});
  visit("total_variance", model.total_variance);
  visit.report("embedding", model.embedding, Shape{kAnySize, k}.or_empty());
  return summary<T>("TruncatedSvdModel", "TruncatedSVD", model.components.cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(TruncatedSvdModel);
LOWDIM_INSTANTIATE(truncated_svd);
LOWDIM_INSTANTIATE_TRANSFORM(TruncatedSvdModel);
LOWDIM_INSTANTIATE_SHORTCUTS(TruncatedSvdModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(TruncatedSvdModel);

}  // namespace lowdim
