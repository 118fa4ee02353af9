// Turns rows of eigenvectors into labels: by k-means, by their signs, or by a rotation that brings
// each row near an axis. That rotation comes from pivoted rows (Damle, Minden and Ying, 2019), and
// may be refined by alternating between it and the labels (Yu and Shi, 2003).

#include "cluster/spectral/spectral_labels.hpp"

#include <map>

#include "core/threads/progress.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "lowdim/cluster/kmeans.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

// Entries of eigenvectors are no more exact than a solver in float leaves them.
constexpr double kTiedEntries = kTiedShare<float>;

std::vector<Index> largest_in_rows(const Matrix<double>& x) {
  std::vector<Index> labels(x.rows());
  for (Index i = 0; i < x.rows(); ++i) labels[i] = first_largest(x.row(i), kTiedEntries);
  return labels;
}

std::vector<Index> labels_by_signs(const Matrix<double>& points, Index k, Index zeros) {
  std::vector<Index> labels = largest_in_rows(points.leftCols(zeros).cwiseAbs());
  for (Index c = zeros, cells = zeros; cells < k; ++c, cells *= 2) {
    for (Index i = 0; i < points.rows(); ++i)
      labels[i] = 2 * labels[i] + (points(i, c) > 0 ? 1 : 0);
  }
  return labels;
}

// The rotation that takes the rows of a pivoted Gram-Schmidt process nearest to the axes.
Matrix<double> pivoted_rotation(const Matrix<double>& points, const Context& context) {
  Matrix<double> rest = points, pivots(points.cols(), points.cols());
  for (Index c = 0; c < points.cols(); ++c) {
    const Index pivot = first_largest(Vector<double>(rest.rowwise().squaredNorm()), kTiedEntries);
    pivots.row(c) = points.row(pivot);
    const Vector<double> direction = rest.row(pivot).normalized();
    for (Index i = 0; i < rest.rows(); ++i)
      rest.row(i) -= rest.row(i).dot(direction) * direction.transpose();
    check_cancelled(context);
  }
  return polar_factor(std::move(pivots), context);
}

std::vector<Index> labels_by_discretization(Matrix<double> points, const Context& context) {
  const Index k = points.cols();
  for (Index c = 0; c < k; ++c) points.col(c).normalize();
  for (Index i = 0; i < points.rows(); ++i) points.row(i).normalize();
  Matrix<double> rotation = pivoted_rotation(points, context);
  std::vector<Index> labels;
  // The limit only guards against cycles among ties.
  for (int step = 0; step < 100; ++step) {
    std::vector<Index> next =
        largest_in_rows(multiply<double>(points, transposed(rotation), context));
    if (next == labels) break;
    labels = std::move(next);
    rotation.setZero();
    for (Index i = 0; i < points.rows(); ++i) rotation.row(labels[i]) += points.row(i);
    rotation = polar_factor(std::move(rotation), context);
  }
  return labels;
}

}  // namespace

std::vector<Index> spectral_labels(const Matrix<double>& points, Index k, Index zeros,
                                   const SpectralClusteringOptions& options,
                                   const Context& context) {
  std::vector<Index> labels;
  if (zeros == k || options.assign_labels == LabelRule::signs) {
    labels = labels_by_signs(points, k, zeros);
  } else if (options.assign_labels == LabelRule::kmeans) {
    labels = kmeans<double>(
                 points, {.n_clusters = k, .n_init = options.n_init, .seed = options.seed}, context)
                 .labels;
  } else if (options.assign_labels == LabelRule::pivoted) {
    labels = largest_in_rows(
        multiply<double>(points, transposed(pivoted_rotation(points, context)), context)
            .cwiseAbs());
  } else {
    labels = labels_by_discretization(points, context);
  }
  std::map<Index, Index> numbers;
  for (Index& label : labels) label = numbers.try_emplace(label, std::ssize(numbers)).first->second;
  return labels;
}

}  // namespace lowdim::detail
