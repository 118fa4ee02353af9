#include "quality/residual_variance.hpp"

#include <algorithm>
#include <vector>

#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// Centred sums, which merge without cancellation. Index 0 is the given distances.
struct Moments {
  double count = 0;
  Eigen::ArrayXd means, squares, products;

  explicit Moments(Index size) { means = squares = products = Eigen::ArrayXd::Zero(size); }

  void merge(const Moments& other) {
    if (other.count == 0) return;
    const double share = other.count / (count + other.count);
    const Eigen::ArrayXd step = other.means - means;
    squares += other.squares + step.square() * count * share;
    products += other.products + step * step(0) * count * share;
    means += step * share;
    count += other.count;
  }
};

}  // namespace

Vector<double> residual_variances(const DistanceRun& distances, Index cost,
                                  std::span<const Index> landmarks, const Matrix<double>& embedding,
                                  const Context& context) {
  const Index n = embedding.rows(), dims = embedding.cols();
  // A correlation does not depend on the units, and these keep the squares within range.
  Eigen::ArrayXd first(n);
  distances(0, 0, n, first.data());
  const double unit = first.maxCoeff() > 0 ? first.maxCoeff() : 1;
  Matrix<double> columns = (embedding.rowwise() - embedding.row(0)).transpose();
  columns /= std::max(columns.cwiseAbs().maxCoeff(), 1e-300);
  const Loop loop{landmarks.empty() ? n : std::ssize(landmarks), chunk_for(n * (cost + dims)),
                  "residual variance"};
  std::vector<Moments> parts(ceil_div(loop.size, loop.chunk), Moments(dims + 1));
  parallel_for(context, loop, [&](Chunk rows) {
    Moments run(dims + 1);
    Eigen::ArrayXd given, squared, embedded;
    const auto add_run = [&](Index row, Index point, Index begin, Index end) {
      if (end == begin) return;
      run.count = static_cast<double>(end - begin);
      given.resize(end - begin);
      distances(row, begin, end, given.data());
      given /= unit;
      given -= run.means(0) = given.mean();
      run.squares(0) = given.square().sum();
      squared.setZero(end - begin);
      for (Index c = 0; c < dims; ++c) {
        squared +=
            (Eigen::ArrayXd::Map(&columns(c, begin), end - begin) - columns(c, point)).square();
        embedded = squared.sqrt();
        embedded -= run.means(c + 1) = embedded.mean();
        run.squares(c + 1) = embedded.square().sum();
        run.products(c + 1) = (embedded * given).sum();
      }
      parts[rows.begin / loop.chunk].merge(run);
    };
    for (Index row = rows.begin; row < rows.end; ++row) {
      const Index point = landmarks.empty() ? row : landmarks[row];
      add_run(row, point, 0, point);
      if (!landmarks.empty()) add_run(row, point, point + 1, n);
    }
  });
  Moments total(dims + 1);
  for (const Moments& part : parts) total.merge(part);

  // Distances that do not vary leave nothing to explain, and columns that do not explain nothing.
  if (total.squares(0) == 0) return Vector<double>::Zero(dims);
  const Eigen::ArrayXd spread = total.squares.tail(dims) * total.squares(0);
  return (spread > 0).select(1 - total.products.tail(dims).square() / spread, 1).max(0);
}

}  // namespace lowdim::detail
