#include "statistics/packed_axes.hpp"

#include "core/instantiate.hpp"
#include "linalg/dense/centred_row.hpp"

namespace lowdim::detail {

template <Real T, Real Work>
PackedAxes<T, Work>::PackedAxes(const Vector<double>& mean, const Matrix<double>& axes)
    : centre_(axes.cols()),
      dense_rest_(Vector<double>::Zero(axes.rows())),
      sparse_rest_(dense_rest_) {
  require_fitted(mean.size() == 0 || mean.size() == axes.cols());
  require_fitted(axes.allFinite() && mean.allFinite());
  std::ranges::copy(std::span(mean.data(), mean.size()), centre_.begin());
  for (Index c = 0; c < axes.rows(); ++c) {
    for (Index j = 0; j < mean.size(); ++j) {
      dense_rest_(c) -= axes(c, j) * (mean(j) - centre_[j]);
      sparse_rest_(c) -= axes(c, j) * mean(j);
    }
  }
  for (Index axis = 0; axis < axes.rows(); axis += kAxes) {
    const Matrix<double> some = axes.middleRows(axis, std::min(kAxes, axes.rows() - axis));
    blocks_.push_back({ThinFactor<Work>(some), Padded<double>::from_columns(some)});
  }
}

template <Real T, Real Work>
Index PackedAxes<T, Work>::project(const RowReader& x, Index first, Index count, Index axis,
                                   double* products) const {
  const Block& block = blocks_[axis / kAxes];
  const Index width = block.for_sparse.cols();
  if (x.is_sparse()) {
    for (Index i = 0; i < count; ++i) {
      double* const sums = products + i * kAxes;
      x.with_sparse([&](const auto& rows) {
        multiply_sparse(rows.sparse(), first + i, 1, block.for_sparse, sums);
      });
      std::transform(sums, sums + width, &sparse_rest_(axis), sums, std::plus<double>());
    }
    return width;
  }
  // Products in Work have at most this many terms, and are summed in double.
  constexpr Index kDepth = 4096 / sizeof(Work);
  alignas(64) Work centred[kRows * kDepth], terms[kRows * kAxes];
  alignas(64) T converted[kDepth];
  for (Index col = 0; col < x.cols(); col += kDepth) {
    const Index depth = std::min(kDepth, x.cols() - col);
    for (Index i = 0; i < count; ++i) {
      const T* row = x.read(first + i, col, depth, converted);
      const T* next = x.lies_as<T>()
                          ? x.read(std::min(first + i + kRows, x.rows() - 1), col, depth, converted)
                          : row;
      centre_row(row, &centre_[col], depth, centred + i * depth, next);
    }
    block.for_dense.multiply({centred, count, depth, depth}, col, terms, kAxes);
    for (Index i = 0; i < count; ++i) {
      double* const sums = products + i * kAxes;
      const double* before = col == 0 ? &dense_rest_(axis) : sums;
      std::transform(before, before + width, terms + i * kAxes, sums, std::plus<double>());
    }
  }
  return width;
}

namespace {

template <Real T>
class LinearShortcut : public Shortcut {
 public:
  LinearShortcut(const Vector<double>& mean, const Matrix<double>& axes, Index narrow)
      : Shortcut(axes.cols(), axes.rows(), axes.rows()),
        narrow_count_(narrow),
        narrow_(mean, axes.topRows(narrow)),
        wide_(mean, axes.bottomRows(axes.rows() - narrow)) {}

  // The products carry any NaN or infinity of x into the result, so x needs no check of its own.
  bool fill(const RowReader& x, Index begin, Index end, const RowWriter& out) const override {
    constexpr Index kRows = PackedAxes<T, T>::kRows;
    alignas(64) double products[kRows * PackedAxes<T, T>::kAxes];
    for (Index first = begin; first < end; first += kRows) {
      const Index count = std::min(kRows, end - first);
      const auto write = [&](const auto& axes, Index from, Index to) {
        for (Index col = from; col < to; col += axes.kAxes) {
          const Index width = axes.project(x, first, count, col - from, products);
          for (Index i = 0; i < count; ++i) {
            if (!out.write<T>(first + i, col, products + i * axes.kAxes, width)) return false;
          }
        }
        return true;
      };
      if (!write(narrow_, 0, narrow_count_) || !write(wide_, narrow_count_, n_outputs))
        return false;
    }
    return true;
  }

 private:
  Index narrow_count_;
  PackedAxes<T, T> narrow_;
  PackedAxes<T, double> wide_;
};

}  // namespace

template <Real T>
std::unique_ptr<const Shortcut> linear_shortcut(const Vector<double>& mean,
                                                const Matrix<double>& axes, Index resolved) {
  require_fitted(axes.size() > 0);
  // A second pass over the row pays only for whole vectors of floats.
  const Index lanes = simd::lanes<T>();
  const Index narrow =
      sizeof(T) == 8 || resolved >= axes.rows() ? axes.rows() : resolved / lanes * lanes;
  return std::make_unique<LinearShortcut<T>>(mean, axes, narrow);
}

template class PackedAxes<float, double>;
template class PackedAxes<double, double>;
LOWDIM_INSTANTIATE(linear_shortcut);

}  // namespace lowdim::detail
