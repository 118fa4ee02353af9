// Finds the nearest centre of a row.
//
// The distances from a dense row to all centres are estimated by direct differences in the type of
// the input, and close calls are settled in double. A matrix product would lose the digits that an
// offset takes; this way an offset costs nothing, and the label is that of the exact distances.
// Sparse rows do use inner products, and recompute those distances that would cancel.

#include "cluster/kmeans/centres.hpp"

#include "cluster/kmeans/centres.simd.hpp"
#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"
#include "neighbors/distance/distance.simd.hpp"

namespace lowdim::detail {

template <Real T>
Centres<T>::Centres(const Samples<T>& x, const Matrix<T>& centres)
    : x_(x),
      centres_(centres),
      columns_(centres.cols(), centres.rows()),
      lengths_(Vector<double>::Zero(centres.rows())),
      error_(x.is_sparse() ? 0 : scan_error<T>(x.cols())) {
  for (Index j = 0; j < centres.cols(); ++j) {
    for (Index c = 0; c < centres.rows(); ++c) {
      columns_.row(j)[c] = centres(c, j);
      lengths_(c) += double{centres(c, j)} * centres(c, j);
    }
  }
}

template <Real T>
double Centres<T>::squared(Index i, Index c) const {
  const T* centre = &centres_(c, 0);
  if (!x_.is_sparse())
    return simd::active<simd::DistanceKernels<T>>().distance[simd::kSumOfSquares](
        x_.dense().row(i), centre, x_.cols());
  double inside = 0, covered = 0;
  for_each_entry(x_, i, [&](Index j, double value) {
    inside += (value - centre[j]) * (value - centre[j]);
    covered += double{centre[j]} * centre[j];
  });
  if (lengths_(c) - covered + inside > kLeastUncancelled * lengths_(c))
    return inside + (lengths_(c) - covered);
  // The difference would cancel, so the centre's other columns are summed one by one.
  Index next = 0;
  const auto add_until = [&](Index end) {
    for (; next < end; ++next) inside += double{centre[next]} * centre[next];
    ++next;
  };
  for_each_entry(x_, i, [&](Index j, T) { add_until(j); });
  add_until(x_.cols());
  return inside;
}

template <Real T>
Bracket Centres<T>::roughly_squared(Index i, Index c, Index next) const {
  if constexpr (std::same_as<T, float>) {
    if (!x_.is_sparse() && x_.cols() >= kLeastRoughWidth) {
      const MatrixView<T> x = x_.dense();
      const Bracket rough =
          rough_squared_distance(x.row(i), &centres_(c, 0), x.cols(), x.row(next));
      if (rough.low > 0) return rough;
    }
  }
  const double exact = squared(i, c);
  return {exact, exact};
}

template <Real T>
void Centres<T>::scan(std::span<const Index> rows,
                      const std::function<void(Index, const double*)>& use) const {
  using simd::kScanRows;
  const Index k = centres_.rows(), stride = columns_.stride();
  std::vector<double> estimates(k);
  if (x_.is_sparse()) {
    for (const Index i : rows) {
      double length = 0;
      std::ranges::fill(estimates, 0);
      for_each_entry(x_, i, [&](Index j, double value) {
        length += value * value;
        const T* column = columns_.row(j);
        for (Index c = 0; c < k; ++c) estimates[c] += value * column[c];
      });
      for (Index c = 0; c < k; ++c) {
        estimates[c] = length + lengths_(c) - 2 * estimates[c];
        if (estimates[c] < kLeastUncancelled * (length + lengths_(c))) estimates[c] = squared(i, c);
      }
      use(i, estimates.data());
    }
    return;
  }
  std::vector<T> squares(kScanRows * stride);
  simd::CentreScan<T> job{{}, columns_.row(0), x_.cols(), stride, squares.data()};
  for_each_step({0, std::ssize(rows), 0}, kScanRows, [&](Index first, Index count) {
    for (Index r = 0; r < kScanRows; ++r)
      job.rows[r] = x_.dense().row(rows[first + std::min(r, count - 1)]);
    simd::active<simd::CentreKernels<T>>().scan_centres(job);
    for (Index r = 0; r < count; ++r) {
      for (Index c = 0; c < k; ++c) {
        const T square = squares[r * stride + c];
        estimates[c] = is_lost_square(square) ? squared(rows[first + r], c) : square;
      }
      use(rows[first + r], estimates.data());
    }
  });
}

template <Real T>
void Centres<T>::scan_all(const Context& context,
                          const std::function<void(Index, const double*)>& use) const {
  const Index cost = centres_.rows() * (4 + stored_entries(x_) / x_.rows() / 4);
  parallel_for(context, {x_.rows(), round_up(chunk_for(cost), 16)}, [&](Chunk chunk) {
    std::vector<Index> rows = index_range(chunk.end - chunk.begin, chunk.begin);
    scan(rows, use);
  });
}

template <Real T>
std::vector<Nearest> Centres<T>::nearest_to_each(const Context& context) const {
  std::vector<Nearest> found(x_.rows());
  scan_all(context,
           [&](Index i, const double* estimates) { found[i] = nearest(i, estimates).best; });
  return found;
}

template <Real T>
Contest Centres<T>::nearest(Index i, const double* estimates) const {
  const Index k = centres_.rows();
  const auto [least, second, place] =
      simd::active<simd::CentreKernels<T>>().least_two(estimates, k);
  const double limit = least * (1 + error_);
  if (at_least(second) > limit) return {{place, squared(i, place)}, at_least(second)};
  Nearest best{0, INFINITY};
  for (Index c = 0; c < k; ++c) {
    if (at_least(estimates[c]) > limit) continue;
    const double value = squared(i, c);
    if (value < best.squared) best = {c, value};
  }
  return {best, at_least(best.centre == place ? second : least)};
}

template <Real T>
Index Centres<T>::nearest_label(Index i, const double* estimates) const {
  const auto [least, second, place] =
      simd::active<simd::CentreKernels<T>>().least_two(estimates, centres_.rows());
  return at_least(at_least(second)) > least ? place : nearest(i, estimates).best.centre;
}

template <Real T>
void require_rows_for_centres(const Samples<T>& x, const Matrix<T>& centres,
                              const Context& context) {
  require_fitted(centres.size() > 0 && centres.allFinite());
  require_squarable(std::max(1.0, require_valid("X", x, Entries::finite, context)));
  require_columns("X", x.cols(), centres.cols(), "feature");
}

template <Real T>
std::vector<Nearest> nearest_centres(const Samples<T>& x, const Matrix<T>& centres,
                                     const Context& context) {
  require_rows_for_centres(x, centres, context);
  return Centres<T>(x, centres).nearest_to_each(context);
}

template <Real T>
std::vector<Index> nearest_labels(const Samples<T>& x, const Matrix<T>& centres,
                                  const Context& context) {
  std::vector<Index> labels;
  for (const Nearest& nearest : nearest_centres(x, centres, context))
    labels.push_back(nearest.centre);
  return labels;
}

LOWDIM_INSTANTIATE(require_rows_for_centres);
template class Centres<float>;
template class Centres<double>;
LOWDIM_INSTANTIATE(nearest_centres);
LOWDIM_INSTANTIATE(nearest_labels);

}  // namespace lowdim::detail
