#include "neighbors/screen/frame.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/memory/allocation.hpp"
#include "core/random.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim::detail {
namespace {

// Long sums are taken in runs of this many terms, which bounds their rounding.
constexpr Index kRun = 256;
// With the norm of the remainder, this fills whole vectors.
constexpr Index kMostAxes = 255;

// Orthonormal rows that hold most of the sample's variance, the strongest first.
Matrix<float> principal_axes(const Matrix<float>& sample, Index count, Random& random,
                             const Context& context) {
  Matrix<double> basis = Matrix<double>::Identity(count, sample.cols());
  Matrix<float> scores = sample.leftCols(count).transpose();
  if (count < sample.cols()) {
    const Operand<float> start = Operand<float>(sample).block(0, 0, count, sample.cols());
    scores = multiply(start, transposed(sample), context);
    basis = multiply<float>(scores, sample, context).cast<double>();
    orthonormalize({}, basis, random, context);
    scores = multiply<float>(Matrix<float>(basis.cast<float>()), transposed(sample), context);
  }
  const Matrix<float> covariance = multiply<float>(scores, transposed(scores), context);
  const Spectrum spectrum = dense_eigenpairs(covariance.cast<double>(), count, context);
  return multiply<double>(spectrum.vectors, basis, context).cast<float>();
}

// Tries the bounds on a sample, whose nearest neighbours stand in for the k nearest in the whole.
class Trial {
 public:
  Trial(const Matrix<float>& sample, const Matrix<float>& axes, const Context& context)
      : coordinates_(multiply<float>(sample, transposed(axes), context)),
        lengths_(sample.rowwise().squaredNorm()),
        context_(context) {
    Matrix<float> squared = distances_from(inner_products(sample, sample.cols()));
    squared.diagonal().setConstant(INFINITY);
    nearest_ = squared.rowwise().minCoeff();
  }

  // The share of pairs that a bound from this many axes cannot rule out.
  double surviving(Index depth) const {
    const Vector<float> rest =
        (lengths_ - coordinates_.leftCols(depth).rowwise().squaredNorm()).cwiseMax(0).cwiseSqrt();
    const Matrix<float> bounds =
        distances_from(inner_products(coordinates_, depth) + rest.head(kProbes) * rest.transpose());
    const Index alive = ((bounds.colwise() - nearest_).array() < 0).count() - kProbes;
    return static_cast<double>(std::max<Index>(0, alive)) / static_cast<double>(bounds.size());
  }

 private:
  static constexpr Index kProbes = 32;

  Matrix<float> inner_products(const Matrix<float>& rows, Index depth) const {
    const Operand<float> all = Operand<float>(rows).block(0, 0, rows.rows(), depth);
    return multiply(all.block(0, 0, kProbes, depth), all.transpose(), context_);
  }

  Matrix<float> distances_from(const Matrix<float>& products) const {
    return ((-2 * products).colwise() + lengths_.head(kProbes)).rowwise() + lengths_.transpose();
  }

  Matrix<float> coordinates_;
  Vector<float> lengths_;
  Vector<float> nearest_;
  const Context& context_;
};

// The cheapest depth for the tiles, or 0 if comparing all the original columns is cheaper still.
// Costs are for one pair, in units of one axis in a tile.
Index best_depth(const Trial& trial, Index axes, Index width) {
  // The prices of an exact distance, of a survivor's other axes and of stopping early are rules of
  // thumb. They affect only the speed.
  const double exact = trial.surviving(axes) * (3000 + 20 * static_cast<double>(width));
  auto least = static_cast<double>(width) + 8;
  Index best = 0;
  for (const Index step : {16, 32, 64, 128, 256}) {
    const Index depth = std::min(step, axes);
    const double tails = depth < axes ? trial.surviving(depth) : 0;
    // Where few pairs survive, most tiles stop at an earlier stage.
    const double tiles = static_cast<double>(depth) * (trial.surviving(depth / 2) < 0.1 ? 0.6 : 1);
    const double cost = tiles + tails * (600 + 4 * static_cast<double>(axes - depth)) + exact;
    if (cost < least) {
      least = cost;
      best = depth;
    }
    if (depth == axes) break;
  }
  return best;
}

}  // namespace

template <Real T>
Frame<T>::Frame(MatrixView<T> x, Index expected_queries, const Context& context)
    : centre_(x.cols()), tile_depth_(x.cols()) {
  const Index n = x.rows(), width = x.cols();
  Random random(0);
  find_centre(x, random);
  // Finding and applying the axes costs about as much as comparing with a few thousand points.
  if (std::min(n, expected_queries) < 2500) return;
  // More axes cost in proportion to n, and save in proportion to the pairs. Their number, and the
  // sizes of the samples, are rules of thumb.
  const Index axes = std::min({width, kMostAxes, round_up(64 + n / 100, 32) - 1});
  const Matrix<float> sample = centred(x, random.subset(n, std::clamp<Index>(n / 10, 768, 8192)));
  const Matrix<float> held_out = centred(x, random.subset(n, 1024));
  axes_ = principal_axes(sample, axes, random, context);
  const Index depth = best_depth(Trial(held_out, axes_, context), axes, width);
  if (depth == 0) {
    axes_.resize(0, 0);
  } else {
    tile_depth_ = depth;
  }
}

template <Real T>
Frame<T>::Frame(MatrixView<T> x, FixedAxes axes, const Context& context) : centre_(x.cols()) {
  Random random(0);
  find_centre(x, random);
  // The size of the sample is a rule of thumb.
  const Matrix<float> sample = centred(x, random.subset(x.rows(), std::min<Index>(x.rows(), 3072)));
  axes_ = principal_axes(sample, std::min(axes.count, x.cols()), random, context);
  transposed_axes_ = axes_.transpose();
}

template <Real T>
void Frame<T>::find_centre(MatrixView<T> x, Random& random) {
  const Index n = x.rows(), width = x.cols();
  // Medians, because one outlier must not move the centre away from everything else.
  const std::vector<Index> few = random.subset(n, std::min<Index>(n, 63));
  Vector<T> column(few.size());
  T* const middle = column.data() + column.size() / 2;
  Vector<double> spreads = Vector<double>::Zero(column.size());
  for (Index j = 0; j < width; ++j) {
    for (Index i = 0; i < column.size(); ++i) column(i) = x(few[i], j);
    const Vector<double> values = column.template cast<double>();
    std::nth_element(column.data(), middle, column.data() + column.size());
    centre_(j) = *middle;
    spreads = spreads.cwiseMax((values.array() - double{*middle}).abs().matrix());
  }
  std::ranges::sort(spreads);
  const double typical = spreads(spreads.size() * 3 / 4);
  if (typical > 0) {
    const int reach = std::numeric_limits<T>::max_exponent / 2 - 1;
    scale_ = std::ldexp(1.0, std::clamp(-std::ilogb(typical), -reach, reach));
  }
}

template <Real T>
double Frame<T>::error() const {
  // The unit roundoff of float.
  constexpr double kUnit = 0x1p-24;
  if (axes_.rows() == 0) return 2 * kUnit;
  const Index terms = std::min(kRun, centre_.size()) + centre_.size() / kRun + 4;
  return kUnit * (std::sqrt(static_cast<double>(size())) * static_cast<double>(terms) + 2);
}

template <Real T>
void Frame<T>::centre_rows(MatrixView<T> x, std::span<const Index> rows, Index first, Index count,
                           Matrix<float>& centred) const {
  centred.resize(std::ssize(rows), count);
  for (Index i = 0; i < centred.rows(); ++i) {
    const T *row = x.row(rows[i]) + first, *centre = centre_.data() + first;
    float* target = centred.row(i).data();
    const auto scale = static_cast<T>(scale_);
    for (Index j = 0; j < count; ++j) target[j] = static_cast<float>((row[j] - centre[j]) * scale);
  }
}

// A sample, with outliers pulled in so that nothing computed from it overflows.
template <Real T>
Matrix<float> Frame<T>::centred(MatrixView<T> x, std::span<const Index> rows) const {
  Matrix<float> sample;
  centre_rows(x, rows, 0, x.cols(), sample);
  // In scaled units, so that an outlier cannot take over the axes.
  sample = sample.cwiseMax(-64).cwiseMin(64);
  return sample;
}

template <Real T>
void Frame<T>::project(MatrixView<T> x, std::span<const Index> rows, Index count,
                       Matrix<float>& coordinates, Vector<double>& squared_lengths) const {
  coordinates.setZero(std::ssize(rows), count);
  squared_lengths.setZero(std::ssize(rows));
  Matrix<float> run, term(coordinates.rows(), count);
  const Index step = ceil_div(x.cols(), ceil_div(x.cols(), kRun));
  for (Index first = 0; first < (axes_.rows() > 0 ? x.cols() : count); first += step) {
    centre_rows(x, rows, first, std::min(step, x.cols() - first), run);
    squared_lengths += run.rowwise().squaredNorm().cast<double>();
    if (axes_.rows() == 0) {
      const Index kept = std::min(run.cols(), count - first);
      coordinates.middleCols(first, kept) = run.leftCols(kept);
    } else if (transposed_axes_.rows() > 0) {
      multiply_thin<float>(run, Operand<float>(transposed_axes_).block(first, 0, run.cols(), count),
                           coordinates.data(), count, Update::add);
    } else {
      multiply_into<float>(run, transposed(axes_).block(first, 0, run.cols(), count), term.data(),
                           count);
      coordinates += term;
    }
  }
}

template class Frame<float>;
template class Frame<double>;

}  // namespace lowdim::detail
