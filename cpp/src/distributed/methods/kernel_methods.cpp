#include "core/instantiate.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/kernel/kernel_fits.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/passes.hpp"
#include "kernels/kernel_rows.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/operators/operators.hpp"
#include "statistics/scatter.hpp"

// Nystroem and kernel PCA fetch only their landmarks. Kernel PCA then takes two passes, for the
// scatter matrix of the features and for their projection. Each makes the features anew.
namespace lowdim::detail {
namespace {

// The scatter about the mean, merged by the rule of Chan, Golub and LeVeque (1983).
struct FeatureScatter {
  double count = 0;
  Vector<double> mean;
  Matrix<double> scatter;
};

auto members(MaybeConst<FeatureScatter> auto& sums) {
  return std::tie(sums.count, sums.mean, sums.scatter);
}

void merge(FeatureScatter& all, FeatureScatter more) {
  if (all.count == 0) {
    all = std::move(more);
    return;
  }
  const Vector<double> gap = more.mean - all.mean;
  const double share = more.count / (all.count + more.count);
  for (Index i = 0; i < gap.size(); ++i) {
    all.scatter.row(i) += more.scatter.row(i) + all.count * share * gap(i) * gap.transpose();
  }
  all.mean += share * gap;
  all.count += more.count;
}

// What a worker needs to make features, and to project them.
template <Real T>
struct FeatureRequest {
  Kernel kernel;
  Matrix<T> references;
  Matrix<T> whiten;
  Vector<double> mean;
  Matrix<double> axes;

  explicit FeatureRequest(std::string_view bytes) {
    unpack(bytes, kernel.kind, kernel.gamma, kernel.degree, kernel.coef0, references, whiten, mean,
           axes);
  }

  void for_each_run(const BlockJob<T>& job,
                    const std::function<void(Index, const Matrix<T>&)>& use) const {
    constexpr Index kRun = 4096;
    const KernelReferences<T> landmarks{kernel, references, {}, references.cols()};
    const KernelRows<T> values(landmarks, Origin::mean, job.context);
    for_each_step({0, job.rows.rows(), 0}, kRun, [&](Index first, Index count) {
      use(first, values.times(job.rows.dense().slice(first, first + count), whiten));
    });
  }
};

template <Real T>
Bytes scatter_of_features(const BlockJob<T>& job) {
  FeatureScatter all;
  FeatureRequest<T>(job.shared).for_each_run(job, [&](Index, const Matrix<T>& features) {
    const Vector<double> mean = column_means<T>(features, job.context);
    merge(all, {static_cast<double>(features.rows()), mean,
                scatter_matrix<T>(features, mean, Vector<double>::Zero(mean.size()),
                                  Precision::full, job.context)});
  });
  return pack(all);
}

template <Real T>
Bytes project_features(const BlockJob<T>& job) {
  const FeatureRequest<T> request(job.shared);
  Matrix<double> columns(request.axes.rows(), job.rows.rows());
  request.for_each_run(job, [&](Index first, const Matrix<T>& features) {
    columns.middleCols(first, features.rows()) =
        dense_operator<T>(features, request.mean, job.context).apply(request.axes);
  });
  return pack(columns);
}

template <Real T>
FeatureAxes feature_axes(const Blocks& x, const KernelReferences<T>& references,
                         const Matrix<T>& whiten, Index count, EigenMethod method,
                         const Context& context) {
  const auto request = [&](const Vector<double>& mean, const Matrix<double>& axes) {
    const Kernel& kernel = references.kernel;
    return pack(kernel.kind, kernel.gamma, kernel.degree, kernel.coef0, references.rows.dense(),
                whiten, mean, axes);
  };
  auto all = x.merged<FeatureScatter>("feature_scatter", request({}, {}));
  if (!all.scatter.allFinite()) fail("The kernel's values overflow. Scale X down.");
  const Matrix<double> axes =
      largest_eigenpairs(std::move(all.scatter), count, method, context).vectors;
  // The values come from the features themselves, so they do not suffer from the squaring.
  const ThinSvd svd =
      svd_of_images(x.columns("feature_columns", request(all.mean, axes), count), context);
  return {all.mean, svd.values.cwiseAbs2(), multiply<double>(svd.left, axes, context),
          svd.values.asDiagonal() * svd.right};
}

// Checks x and the kernel.
template <Real T>
LandmarkSource<T> landmark_source(const BlocksOf<T>& x, const Kernel& kernel) {
  if (kernel.kind == KernelKind::precomputed) fail("A precomputed kernel cannot come in blocks.");
  if (kernel.function) fail("A kernel that is a function cannot be sent to the blocks.");
  const auto references =
      [&x, resolved = resolve_kernel(kernel, x.cols())](const std::vector<Index>& rows) {
        return KernelReferences<T>{resolved, x.take(rows), rows, x.cols()};
      };
  x.check();
  return {x.rows(), x.cols(), /*precomputed=*/false, references};
}

}  // namespace

template <Real T>
NystroemModel<T> nystroem_in_blocks(const BlocksOf<T>& x, const NystroemOptions& options,
                                    const Context& context) {
  return fit_nystroem(landmark_source(x, options.kernel), options, context);
}

template <Real T>
KernelPcaModel<T> kernel_pca_in_blocks(const BlocksOf<T>& x, const KernelPcaOptions& options,
                                       const Context& context) {
  if (options.n_landmarks.value_or(x.rows()) >= x.rows() || !options.weights.empty() ||
      options.fit_inverse_transform) {
    return kernel_pca(x.gather("Set n_landmarks, or lower it."), options, context);
  }
  const auto axes_of = [&](const KernelReferences<T>& references, const Matrix<T>& whiten,
                           Index count, const KernelPcaRequest& request) {
    return feature_axes(x, references, whiten, count, request.solver.method, context);
  };
  return fit_kernel_pca<T>(landmark_source(x, options.kernel), axes_of, options, context);
}

std::vector<BlockPass> kernel_passes() {
  return {{"feature_scatter", scatter_of_features<float>, scatter_of_features<double>,
           merge_as<FeatureScatter>},
          {"feature_columns", project_features<float>, project_features<double>}};
}

LOWDIM_INSTANTIATE(nystroem_in_blocks);
LOWDIM_INSTANTIATE(kernel_pca_in_blocks);

}  // namespace lowdim::detail
