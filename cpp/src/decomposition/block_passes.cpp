#include "decomposition/block_passes.hpp"

#include "core/instantiate.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/in_blocks.hpp"
#include "kernels/kernel_rows.hpp"
#include "kernels/landmarks.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/operators/operators.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
Parcel root_of_block(const BlockJob<T>& job) {
  return pack(triangular_root(block_reader(job.rows, unpacked<Vector<double>>(job.shared)),
                              /*tall=*/true, job.context));
}

Parcel merge_block_roots(std::string_view first, std::string_view second, const Context& context) {
  auto root = unpacked<Matrix<double>>(first);
  merge_roots(root, unpacked<Matrix<double>>(second), context);
  return pack(root);
}

// The scatter about the mean, merged by the rule of Chan, Golub and LeVeque (1983).
struct FeatureScatter {
  double count = 0;
  Vector<double> mean;
  Matrix<double> scatter;

  static FeatureScatter from(std::string_view bytes) {
    FeatureScatter found;
    unpack(bytes, found.count, found.mean, found.scatter);
    return found;
  }
  Parcel packed() const { return pack(count, mean, scatter); }

  void add(FeatureScatter more) {
    if (count == 0) {
      *this = std::move(more);
      return;
    }
    const Vector<double> gap = more.mean - mean;
    const double share = more.count / (count + more.count);
    for (Index i = 0; i < gap.size(); ++i) {
      scatter.row(i) += more.scatter.row(i) + count * share * gap(i) * gap.transpose();
    }
    mean += share * gap;
    count += more.count;
  }
};

// What a worker needs to make features, and to project them.
template <Real T>
struct FeatureRequest {
  Kernel kernel;
  Matrix<T> references;
  Matrix<T> whiten;
  Vector<double> mean = {};
  Matrix<double> axes = {};

  static FeatureRequest from(std::string_view bytes) {
    FeatureRequest found;
    unpack(bytes, found.kernel, found.references, found.whiten, found.mean, found.axes);
    return found;
  }
  Parcel packed() const { return pack(kernel, references, whiten, mean, axes); }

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
Parcel scatter_of_features(const BlockJob<T>& job) {
  FeatureScatter all;
  FeatureRequest<T>::from(job.shared).for_each_run(job, [&](Index, const Matrix<T>& features) {
    const Vector<double> mean = column_means<T>(features, job.context);
    all.add({static_cast<double>(features.rows()), mean,
             scatter_matrix<T>(features, mean, Vector<double>::Zero(mean.size()), Precision::full,
                               job.context)});
  });
  return all.packed();
}

Parcel merge_feature_scatters(std::string_view first, std::string_view second, const Context&) {
  FeatureScatter all = FeatureScatter::from(first);
  all.add(FeatureScatter::from(second));
  return all.packed();
}

template <Real T>
Parcel project_features(const BlockJob<T>& job) {
  const auto request = FeatureRequest<T>::from(job.shared);
  Matrix<double> columns(request.axes.rows(), job.rows.rows());
  request.for_each_run(job, [&](Index first, const Matrix<T>& features) {
    columns.middleCols(first, features.rows()) =
        dense_operator<T>(features, request.mean, job.context).apply(request.axes);
  });
  return pack(columns);
}

}  // namespace

template <Real T>
Matrix<double> root_in_blocks(const Blocks<T>& x, const Vector<double>& mean) {
  return unpacked<Matrix<double>>(x.merged("root", pack(mean)));
}

template <Real T>
KernelReferences<T> references_in_blocks(const Blocks<T>& x, const Kernel& kernel,
                                         std::vector<Index> landmarks, Index count,
                                         Sampling sampling, std::uint64_t seed,
                                         const Context& context) {
  if (kernel.kind == KernelKind::precomputed) fail("A precomputed kernel cannot come in blocks.");
  const Kernel resolved = resolve_kernel(kernel, x.cols());
  x.each("check", pack(Metric()));
  if (landmarks.empty()) landmarks = draw_landmarks(x, kernel, count, sampling, seed, context);
  Samples<T> rows = x.take(landmarks);
  return {resolved, std::move(rows), std::move(landmarks), x.cols()};
}

template <Real T>
FeatureAxes feature_axes_in_blocks(const Blocks<T>& x, const KernelReferences<T>& references,
                                   const Matrix<T>& whiten, Index count, EigenMethod method,
                                   const Context& context) {
  FeatureRequest<T> request{references.kernel, copy_of(references.rows), whiten};
  FeatureScatter all = FeatureScatter::from(x.merged("feature_scatter", request.packed()));
  if (!all.scatter.allFinite()) fail("The kernel's values overflow. Scale X down.");
  request.mean = all.mean;
  request.axes = largest_eigenpairs(std::move(all.scatter), count, method, context).vectors;
  // The values come from the features themselves, so they do not suffer from the squaring.
  const ThinSvd svd = svd_of_images(x.columns("feature_columns", request.packed(), count), context);
  return {all.mean, svd.values.cwiseAbs2(), multiply<double>(svd.left, request.axes, context),
          svd.values.asDiagonal() * svd.right};
}

template <Real T>
std::vector<BlockPass<T>> decomposition_passes() {
  return {{"root", root_of_block<T>, merge_block_roots},
          {"feature_scatter", scatter_of_features<T>, merge_feature_scatters},
          {"feature_columns", project_features<T>}};
}

#define INSTANTIATE(T)                                                                      \
  template Matrix<double> root_in_blocks(const Blocks<T>&, const Vector<double>&);          \
  template KernelReferences<T> references_in_blocks(const Blocks<T>&, const Kernel&,        \
                                                    std::vector<Index>, Index, Sampling,    \
                                                    std::uint64_t, const Context&);         \
  template FeatureAxes feature_axes_in_blocks(const Blocks<T>&, const KernelReferences<T>&, \
                                              const Matrix<T>&, Index, EigenMethod,         \
                                              const Context&);                              \
  template std::vector<BlockPass<T>> decomposition_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
