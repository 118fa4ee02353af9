// Products of a sparse matrix with blocks of vectors. They are bound by memory: each entry of the
// matrix fetches a cache line of the operand, whether that serves one vector or eight. So the
// vectors lie side by side, and the kernel asks for those lines far ahead.

#include <memory>
#include <vector>

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/padded.hpp"
#include "linalg/operators/operators.hpp"

namespace lowdim::detail {
namespace {

using simd::kBlock;

// The transpose and the scratch space are made when they are first needed.
template <Real T>
class SparseProducts {
 public:
  SparseProducts(CsrView<T> a, const Context& context) : a_(a), context_(context) {}

  Matrix<double> apply(MatrixView<double> x, bool transposed) {
    if (transposed && mirrors_.empty()) transpose_in_strips();
    std::vector<CsrView<T>> strips = {a_};
    if (transposed) strips.assign(mirrors_.begin(), mirrors_.end());
    Matrix<double> y = allocate_matrix<double>(x.rows(), strips[0].rows, "A matrix product");
    for_each_step({0, x.rows(), 0}, kBlock, [&](Index first, Index count) {
      Index col = 0;
      for (const CsrView<T>& strip : strips) {
        const Operand<double> part = Operand<double>(x).block(first, col, count, strip.cols);
        if (count <= 2) {
          multiply_vectors(strip, part, col == 0, &y(first, 0));
        } else {
          multiply_block(strip, part, col == 0, &strip == &strips.back() ? &y(first, 0) : nullptr);
        }
        col += strip.cols;
      }
    });
    return y;
  }

 private:
  // Long columns gather from all over the operand, so they are cut into strips that fit the cache.
  void transpose_in_strips() {
    // 16384 rows of the operand take 1 MB. A strip must keep about 16 entries in each column, as a
    // rule of thumb.
    const Index count =
        std::max<Index>(1, std::min(a_.rows / 16384, std::ssize(a_.values) / (16 * a_.cols)));
    for_each_step({0, a_.rows, 0}, ceil_div(a_.rows, count), [&](Index first, Index rows) {
      std::vector<Index> offsets(&a_.offsets[first], &a_.offsets[first] + rows + 1);
      for (Index& offset : offsets) offset -= a_.offsets[first];
      const auto own = [&](auto entries) {
        return entries.subspan(a_.offsets[first], offsets.back());
      };
      mirrors_.push_back(
          transpose<T>({rows, a_.cols, offsets, own(a_.indices), own(a_.values)}, context_));
    });
  }

  void multiply_vectors(const CsrView<T>& a, const Operand<double>& x, bool is_first,
                        double* y) const {
    const Index cost = x.rows * (4 + 4 * std::ssize(a.values) / a.rows);
    parallel_for(context_, {a.rows, chunk_for(cost)}, [&](Chunk rows) {
      for (Index v = 0; v < x.rows; ++v) {
        const double* vector = x.data + v * x.stride;
        for (Index i = rows.begin; i < rows.end; ++i) {
          double sum = is_first ? 0 : y[v * a.rows + i];
          for (Index e = a.offsets[i]; e < a.offsets[i + 1]; ++e)
            sum += a.values[e] * vector[a.indices[e]];
          y[v * a.rows + i] = sum;
        }
      }
    });
  }

  // Side by side, a block of vectors costs one cache line for each entry of a. The sums wait for
  // the last strip, which brings y.
  void multiply_block(const CsrView<T>& a, const Operand<double>& x, bool is_first, double* y) {
    if (operands_.rows() == 0) operands_ = Padded<double>(std::max(a_.rows, a_.cols), kBlock);
    if (y == nullptr && waiting_.rows() == 0) waiting_ = Padded<double>(a.rows, kBlock);
    parallel_for(context_, {a.cols, 4096}, [&](Chunk cols) {
      for (Index j = cols.begin; j < cols.end; ++j) {
        for (Index v = 0; v < kBlock; ++v)
          operands_.row(j)[v] = v < x.rows ? x.data[v * x.stride + j] : 0;
      }
    });
    constexpr Index kStep = 64;
    parallel_for(context_, {a.rows, chunk_for(8 + 4 * std::ssize(a.values) / a.rows)},
                 [&](Chunk rows) {
                   double sums[kStep * kBlock];
                   for_each_step(rows, kStep, [&](Index first, Index count) {
                     multiply_sparse(a, first, count, operands_, sums);
                     if (!is_first)
                       std::transform(sums, sums + count * kBlock, waiting_.row(first), sums,
                                      std::plus<double>());
                     if (y == nullptr) std::copy_n(sums, count * kBlock, waiting_.row(first));
                     for (Index v = 0; v < x.rows && y != nullptr; ++v) {
                       for (Index i = 0; i < count; ++i)
                         y[v * a.rows + first + i] = sums[i * kBlock + v];
                     }
                   });
                 });
  }

  CsrView<T> a_;
  const Context& context_;
  std::vector<Csr<T>> mirrors_;
  Padded<double> operands_{0, 0};
  Padded<double> waiting_{0, 0};
};

}  // namespace

template <Real T>
LinearOperator sparse_operator(CsrView<T> a, const Context& context) {
  const auto products = std::make_shared<SparseProducts<T>>(a, context);
  return {a.rows, a.cols,
          [products](MatrixView<double> x) { return products->apply(x, /*transposed=*/false); },
          [products](MatrixView<double> y) { return products->apply(y, /*transposed=*/true); }};
}

LOWDIM_INSTANTIATE(sparse_operator);

}  // namespace lowdim::detail
