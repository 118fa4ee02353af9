// Evaluates kernels, a tile of rows at a time.
//
// Most kernels are a function of the inner product, so a tile is one matrix product, and the
// function is applied while the tile is still in the cache. For the Gaussian, dense rows are
// centred first, so that an offset costs no digits, and the pairs in which the product could still
// cancel too many are recomputed from direct differences. The Laplacian, delta and chi-squared
// kernels have no such form, and take every distance directly.

#include "kernels/kernel_rows.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"
#include "linalg/blas/blas.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/operators/operators.hpp"
#include "neighbors/distance/gaussian.simd.hpp"
#include "neighbors/metrics/row_calls.hpp"

namespace lowdim::detail {
namespace {

Metric metric_of(KernelKind kind) {
  if (kind == KernelKind::laplacian) return {MetricKind::manhattan};
  if (kind == KernelKind::chi2 || kind == KernelKind::additive_chi2) return {kChiSquared};
  return {kind == KernelKind::delta ? MetricKind::chebyshev : MetricKind::euclidean};
}

template <Real T>
double row_length(const Samples<T>& x, Index i) {
  const std::span<const T> values = stored_values(x, i, i + 1);
  double largest = 0, sum = 0;
  for (const T value : values) largest = std::max<double>(largest, std::abs(value));
  if (largest == 0) return 0;
  for (const T value : values) sum += (value / largest) * (value / largest);
  return largest * std::sqrt(sum);
}

double whole_power(double base, int power) {
  double result = 1;
  for (int step = 0; step < power; ++step) result *= base;
  return result;
}

// out = values * factor', without most of the zeros of a lower triangular factor.
template <Real T>
class Multiplier {
 public:
  explicit Multiplier(const Matrix<T>& factor)
      : factor_(factor),
        triangular_(factor.rows() == factor.cols() && factor.isLowerTriangular(0)) {}

  void operator()(const Operand<T>& values, T* out) const {
    const Index count = factor_.rows(), step = triangular_ ? 128 : count;
    for (Index first = 0; first < count; first += step) {
      const Index last = std::min(count, first + step), depth = triangular_ ? last : factor_.cols();
      multiply_into(values.block(0, 0, values.rows, depth),
                    transposed(factor_).block(0, first, depth, last - first), out + first, count);
    }
  }

 private:
  const Matrix<T>& factor_;
  bool triangular_;
};

}  // namespace

template <Real T>
KernelRows<T>::KernelRows(const KernelReferences<T>& references, Origin origin,
                          const Context& context)
    : references_(references),
      kernel_(references.kernel),
      context_(context),
      size_(references.rows.rows()),
      gamma_(resolve_kernel(references.kernel, references.columns).gamma.value_or(0)) {
  if (kernel_.kind == KernelKind::precomputed) {
    require_indices("The model's landmarks", references.landmarks, references.columns);
    size_ = references.landmarks.empty() ? references.columns : std::ssize(references.landmarks);
    return;
  }
  const Samples<T>& rows = references.rows;
  space_ = std::make_unique<const Space<T>>(rows, metric_of(kernel_.kind), context);
  if (!by_products()) return;
  if (rows.is_sparse()) {
    by_column_ = transpose(rows.sparse(), context);
  } else {
    centre_.setZero(rows.cols());
    if (kernel_.kind == KernelKind::gaussian ||
        (kernel_.kind == KernelKind::linear && origin == Origin::mean)) {
      const Vector<double> mean = column_means(rows.dense(), context);
      std::copy_n(mean.data(), mean.size(), centre_.data());
    }
    scaled_.rows = allocate_matrix<T>(size_, rows.cols(), "A scaled copy of the samples");
  }
  scaled_.gains.resize(size_);
  scaled_.halves.resize(size_);
  parallel_for(context, {size_, chunk_for(stored_entries(rows) / size_)},
               [&](Chunk chunk) { scale(rows, chunk, 0, scaled_); });
}

template <Real T>
bool KernelRows<T>::by_products() const {
  const KernelKind kind = kernel_.kind;
  return kind != KernelKind::laplacian && kind != KernelKind::delta && kind < KernelKind::chi2;
}

template <Real T>
typename KernelRows<T>::Queries KernelRows<T>::prepare(const Samples<T>& x) const {
  if (!space_) {
    require_valid("X", x, Entries::finite, context_);
    require_columns("X", x.cols(), references_.columns, "point");
    return {x, {}};
  }
  Samples<T> rows = x;
  if (x.is_sparse() != references_.rows.is_sparse()) {
    require_valid("X", x, Entries::finite, context_);
    rows = x.is_sparse() ? adopt<T>(to_dense(x)) : adopt<T>(to_sparse(x.dense()));
  }
  return {rows, space_->prepare(rows, context_, "X")};
}

// Row i of x goes to place i - first.
template <Real T>
void KernelRows<T>::scale(const Samples<T>& x, Chunk rows, Index first, Scaled& scaled) const {
  const bool gaussian = kernel_.kind == KernelKind::gaussian;
  for (Index i = rows.begin; i < rows.end; ++i) {
    double gain = gaussian ? static_cast<T>(std::sqrt(2 * gamma_)) : 1;
    if (kernel_.kind == KernelKind::cosine) {
      const double length = row_length(x, i);
      gain = length > 0 ? 1 / length : 0;
    }
    scaled.gains[i - first] = gain;
    if (x.is_sparse()) {
      if (gaussian)
        scaled.halves[i - first] = static_cast<T>(std::pow(gain * row_length(x, i), 2) / 2);
      continue;
    }
    const T *row = x.dense().row(i), *centre = centre_.data();
    T* target = &scaled.rows(i - first, 0);
    const Index width = x.cols();
    const auto factor = static_cast<T>(gain);
    for (Index j = 0; j < width; ++j) target[j] = (row[j] - centre[j]) * factor;
    if (gaussian) scaled.halves[i - first] = scaled.rows.row(i - first).squaredNorm() / 2;
  }
}

template <Real T>
typename KernelRows<T>::Scaled KernelRows<T>::scaled_rows(const Samples<T>& x, Chunk rows) const {
  const Index count = rows.end - rows.begin;
  Scaled scaled{Matrix<T>(x.is_sparse() ? 0 : count, x.cols()), std::vector<double>(count),
                std::vector<T>(count)};
  scale(x, rows, rows.begin, scaled);
  return scaled;
}

template <Real T>
void KernelRows<T>::sparse_products(const Samples<T>& x, Index i, double gain, Chunk cols,
                                    T* out) const {
  std::vector<double> sums(cols.end - cols.begin);
  const Index* others = by_column_.indices.data();
  for_each_entry(x, i, [&](Index feature, double value) {
    const Index* end = others + by_column_.offsets[feature + 1];
    const Index* other = std::lower_bound(others + by_column_.offsets[feature], end, cols.begin);
    for (; other != end && *other < cols.end; ++other) {
      sums[*other - cols.begin] += gain * value * by_column_.values[other - others];
    }
  });
  for (Index j = cols.begin; j < cols.end; ++j) {
    *out++ = static_cast<T>(sums[j - cols.begin] * scaled_.gains[j]);
  }
}

template <Real T>
T KernelRows<T>::from_distance(const Queries& queries, Index i, Index j) const {
  if (kernel_.function) return from_function(queries, i, j);
  const double distance = space_->wide_distance(space_->reduced(queries.points, i, j));
  if (kernel_.kind == KernelKind::delta) return distance == 0;
  if (kernel_.kind == KernelKind::additive_chi2) return -space_->distance(distance);
  const double exponent = gamma_ * distance * (kernel_.kind == KernelKind::gaussian ? distance : 1);
  return static_cast<T>(gamma_ == 0 ? 1 : std::exp(-exponent));
}

template <Real T>
T KernelRows<T>::from_function(const Queries& queries, Index i, Index j) const {
  check_cancelled(context_);
  const auto value =
      static_cast<T>(call_on_rows(kernel_.function, queries.rows, i, references_.rows, j));
  if (!std::isfinite(value)) {
    fail("The kernel gave ", value, " for row ", i, " and row ",
         references_.landmarks.empty() ? j : references_.landmarks[j], ", but it must be finite.");
  }
  return value;
}

template <Real T>
void KernelRows<T>::run(const Loop& loop, const std::function<void(Chunk)>& body) const {
  if (!kernel_.function) return parallel_for(context_, loop, body);
  Context alone = context_;
  alone.threads = 1;
  parallel_for(alone, loop, body);
}

template <Real T>
void KernelRows<T>::from_products(T* values, Index count) const {
  const auto apply = [&](auto function) {
    for (Index j = 0; j < count; ++j) {
      values[j] = static_cast<T>(function(gamma_ * values[j] + kernel_.coef0));
    }
  };
  const double degree = kernel_.degree;
  if (kernel_.kind == KernelKind::sigmoid) {
    apply([](double value) { return std::tanh(value); });
  } else if (kernel_.kind == KernelKind::polynomial && degree == std::floor(degree) &&
             degree < 16) {
    // A few multiplications cost less than a call of pow.
    apply([&](double value) { return whole_power(value, static_cast<int>(degree)); });
  } else if (kernel_.kind == KernelKind::polynomial) {
    apply([&](double value) { return std::pow(value, degree); });
  }
  if ((Vector<T>::Map(values, count) * T{0}).sum() != 0) {
    fail("The kernel is not finite: it overflows, or takes a fractional degree of a negative ",
         "number. Scale X down, or change gamma, coef0 or degree.");
  }
}

template <Real T>
void KernelRows<T>::fill(const Queries& queries, Chunk rows, Chunk cols, T* out,
                         Index stride) const {
  const Samples<T>& x = queries.rows;
  const Index count = cols.end - cols.begin;
  if (!space_ || !by_products()) {
    for (Index i = rows.begin; i < rows.end; ++i, out += stride) {
      for (Index j = cols.begin; j < cols.end; ++j) {
        const Index col = space_ || references_.landmarks.empty() ? j : references_.landmarks[j];
        out[j - cols.begin] = space_ ? from_distance(queries, i, j) : entry_at(x, i, col);
      }
      check_cancelled(context_);
    }
    return;
  }
  const Scaled own = scaled_rows(x, rows);
  std::vector<std::int32_t> doubtful(count);
  // The values are finished while they are still in the cache.
  const Index step = x.is_sparse() ? count : ceil_div(count, ceil_div(count, 1024));
  for (Index first = cols.begin; first < cols.end; first += step) {
    const Index width = std::min(step, cols.end - first);
    T* values = out + (first - cols.begin);
    if (!x.is_sparse()) {
      multiply_into<T>(own.rows, transposed(scaled_.rows).block(0, first, x.cols(), width), values,
                       stride);
    }
    for (Index i = rows.begin; i < rows.end; ++i, values += stride) {
      if (x.is_sparse()) sparse_products(x, i, own.gains[i - rows.begin], cols, values);
      if (kernel_.kind != KernelKind::gaussian) {
        from_products(values, width);
        continue;
      }
      const Index found = simd::active<simd::GaussianKernels<T>>().gaussian_row(
          values, width, own.halves[i - rows.begin], &scaled_.halves[first], doubtful.data());
      for (const Index j : std::span(doubtful.data(), found)) {
        values[j] = from_distance(queries, i, first + j);
      }
    }
    check_cancelled(context_);
  }
}

// Tall blocks repay the packing of a matrix product, but a few rows should still be shared out.
template <Real T>
Loop KernelRows<T>::loop_over(Index rows) const {
  // A block holds up to 2^23 values. The other limits are rules of thumb.
  const Index tallest = std::clamp<Index>((Index{1} << 23) / size_, 16, 768);
  return {rows, std::min(tallest, std::max(chunk_for(16 * size_), round_up(rows / 16 + 1, 16))),
          "kernel"};
}

template <Real T>
Matrix<T> KernelRows<T>::matrix(const Samples<T>& x, const std::function<void()>& beside) const {
  const Queries queries = prepare(x);
  Matrix<T> values = allocate_matrix<T>(x.rows(), size_, "The kernel matrix");
  const SerialBlas serial;
  run(loop_over(x.rows()), [&](Chunk rows) {
    if (rows.begin == 0 && beside) beside();
    fill(queries, rows, {0, size_, 0}, &values(rows.begin, 0), size_);
  });
  return values;
}

template <Real T>
void KernelRows<T>::for_each_block(const Samples<T>& x,
                                   const std::function<void(Index, MatrixView<T>)>& use) const {
  const Queries queries = prepare(x);
  const SerialBlas serial;
  run(loop_over(x.rows()), [&](Chunk rows) {
    Matrix<T> values(rows.end - rows.begin, size_);
    fill(queries, rows, {0, size_, 0}, values.data(), size_);
    use(rows.begin, values);
  });
}

template <Real T>
Matrix<T> KernelRows<T>::times(const Samples<T>& x, const Matrix<T>& factor) const {
  Matrix<T> result = allocate_matrix<T>(x.rows(), factor.rows(), "The matrix of kernel features",
                                        "Use fewer rows or landmarks.");
  const Multiplier<T> times_factor(factor);
  for_each_block(x,
                 [&](Index first, MatrixView<T> block) { times_factor(block, &result(first, 0)); });
  return result;
}

template <Real T>
void KernelRows<T>::multiply_in_place(Matrix<T>& values, const Matrix<T>& factor) const {
  const SerialBlas serial;
  const Multiplier<T> times_factor(factor);
  PerWorker<Matrix<T>> copies;
  parallel_for(context_, loop_over(values.rows()), [&](Chunk rows) {
    const Matrix<T>& block = copies.get(rows) =
        values.middleRows(rows.begin, rows.end - rows.begin);
    times_factor(block, &values(rows.begin, 0));
  });
}

template <Real T>
Matrix<T> KernelRows<T>::lower_triangle(std::string_view remedy) const {
  const Queries queries{references_.rows, space_->points()};
  Matrix<T> values = allocate_matrix<T>(size_, size_, "The kernel matrix", remedy);
  const SerialBlas serial;
  // The longest rows go first, so that the threads finish together.
  run(loop_over(size_), [&](Chunk chunk) {
    const Index begin = size_ - chunk.end, end = size_ - chunk.begin;
    if (begin > 0) fill(queries, {begin, end, 0}, {0, begin, 0}, &values(begin, 0), size_);
    // A function is too slow to be called for the upper half of a tile as well.
    const Index step = kernel_.function ? 1 : 192;
    for (Index first = begin; first < end; first += step) {
      const Index last = std::min(end, first + step);
      fill(queries, {first, last, 0}, {begin, last, 0}, &values(first, begin), size_);
    }
    for (Index i = begin; kernel_.kind == KernelKind::gaussian && i < end; ++i) values(i, i) = 1;
  });
  return values;
}

template <Real T>
Matrix<T> KernelRows<T>::symmetric(std::string_view remedy) const {
  Matrix<T> values = lower_triangle(remedy);
  mirror_lower_triangle(values, context_);
  return values;
}

template <Real T>
void KernelRows<T>::row(Index i, T* values) const {
  const Queries queries{references_.rows, space_->points()};
  run({size_, 2048},
      [&](Chunk cols) { fill(queries, {i, i + 1, 0}, cols, values + cols.begin, size_); });
}

template <Real T>
void KernelRows<T>::tile(Chunk rows, Chunk cols, T* values, Index stride) const {
  fill({references_.rows, space_->points()}, rows, cols, values, stride);
}

template <Real T>
double KernelRows<T>::diagonal(Index i) const {
  T value = 0;
  tile({i, i + 1, 0}, {i, i + 1, 0}, &value, 1);
  return value;
}

template class KernelRows<float>;
template class KernelRows<double>;

}  // namespace lowdim::detail
