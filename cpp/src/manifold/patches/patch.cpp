#include "manifold/patches/patch.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "linalg/dense/centred_row.hpp"
#include "linalg/dense/inner_products.simd.hpp"

namespace lowdim::detail {
namespace {

// Most patches with few columns have three, and their loops are several times faster unrolled.
template <class Work>
void with_width(Index width, Work work) {
  if (width == 3) return work(std::integral_constant<Index, 3>{});
  work(width);
}

// By LDL', in place. False if a pivot is lost in rounding.
bool solve_small(Matrix<double>& a, double* x) {
  const Index n = a.rows();
  for (Index i = 0; i < n; ++i) {
    double* row = &a(i, 0);
    for (Index j = 1; j < i; ++j) {
      double rest = row[j];
      for (Index l = 0; l < j; ++l) rest -= row[l] * a(j, l);
      row[j] = rest;
    }
    double pivot = row[i];
    for (Index j = 0; j < i; ++j) {
      const double factor = row[j] * a(j, j);
      pivot -= factor * row[j];
      x[i] -= factor * x[j];
      row[j] = factor;
    }
    if (!(pivot > 4e-15 * row[i])) return false;
    row[i] = 1 / pivot;
  }
  for (Index i = 0; i < n; ++i) x[i] *= a(i, i);
  for (Index i = n - 1; i > 0; --i) {
    for (Index j = 0; j < i; ++j) x[j] -= a(i, j) * x[i];
  }
  return true;
}

}  // namespace

template <Real T>
void Patch::load(const Samples<T>& fitted, std::span<const Index> members, const Samples<T>& from,
                 Index origin, bool precomputed) {
  unit_ = 1;
  if (precomputed) return load_distances(fitted, members, from, origin);
  if (fitted.is_sparse() || from.is_sparse()) {
    load_sparse(fitted, members, from, origin);
  } else if (fitted.cols() >= 32) {
    // Only long rows repay the call of a kernel.
    offsets_.resize(std::ssize(members), fitted.cols());
    scratch_ = from.dense().eigen().row(origin).template cast<double>();
    for (Index i = 0; i < size(); ++i) {
      centre_row(fitted.dense().row(members[i]), scratch_.data(), fitted.cols(), &offsets_(i, 0),
                 fitted.dense().row(members[std::min(i + 1, size() - 1)]));
    }
  } else {
    offsets_.resize(std::ssize(members), fitted.cols());
    const T* centre = from.dense().row(origin);
    double* out = offsets_.data();
    with_width(fitted.cols(), [&](auto width) {
      for (const Index member : members) {
        const T* row = fitted.dense().data() + member * width;
        for (Index j = 0; j < width; ++j) *out++ = double{row[j]} - centre[j];
      }
    });
  }
  // Only double can have squares that leave the range of double.
  if constexpr (std::same_as<T, double>) {
    const double largest = offsets_.size() > 0 ? offsets_.cwiseAbs().maxCoeff() : 0;
    if (!std::isfinite(largest)) fail("A distance overflows the number type. Scale the data down.");
    if (largest > 0 && (largest < 1e-50 || largest > 1e50)) offsets_ /= unit_ = largest;
  }
}

template <Real T>
void Patch::load_sparse(const Samples<T>& fitted, std::span<const Index> members,
                        const Samples<T>& from, Index origin) {
  columns_.clear();
  const auto list = [&](Index col, T) { columns_.push_back(col); };
  for_each_entry(from, origin, list);
  for (const Index member : members) for_each_entry(fitted, member, list);
  std::ranges::sort(columns_);
  columns_.erase(std::unique(columns_.begin(), columns_.end()), columns_.end());
  const auto place = [&](Index col) {
    return std::ranges::lower_bound(columns_, col) - columns_.begin();
  };
  offsets_.setZero(std::ssize(members), std::max<Index>(1, std::ssize(columns_)));
  for_each_entry(from, origin,
                 [&](Index col, double value) { offsets_.col(place(col)).fill(-value); });
  for (Index i = 0; i < size(); ++i) {
    for_each_entry(fitted, members[i],
                   [&](Index col, double value) { offsets_(i, place(col)) += value; });
  }
}

template <Real T>
void Patch::load_distances(const Samples<T>& fitted, std::span<const Index> members,
                           const Samples<T>& from, Index origin) {
  const auto distance = [](const Samples<T>& rows, Index i, Index j) -> double {
    if (!rows.is_sparse()) return std::max(rows.dense()(i, j), T{0});
    const std::optional<T> stored = sparse_entry(rows.sparse(), i, j);
    return stored ? std::max(*stored, T{0}) : NAN;
  };
  const Index count = std::ssize(members);
  scratch_.resize(count);
  for (Index i = 0; i < count; ++i) {
    const bool own = &from == &fitted;
    scratch_(i) = own && members[i] == origin ? 0 : distance(from, origin, members[i]);
    if (own && std::isnan(scratch_(i))) scratch_(i) = distance(fitted, members[i], origin);
  }
  if (scratch_.allFinite() && scratch_.maxCoeff() > 0) scratch_ /= unit_ = scratch_.maxCoeff();
  gram_.resize(count, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j <= i; ++j) {
      const Index a = members[i], b = members[j];
      const double between =
          a == b ? 0 : std::fmin(distance(fitted, a, b), distance(fitted, b, a)) / unit_;
      gram_(i, j) = gram_(j, i) =
          (scratch_(i) * scratch_(i) + scratch_(j) * scratch_(j) - between * between) / 2;
      if (std::isfinite(gram_(i, j))) continue;
      fail("This method needs all the distances among the neighbours of point ", origin,
           ", but the sparse graph lacks one of points ", a, " and ", b, ". Pass dense distances.");
    }
  }
  small_eigenpairs(gram_, count, small_);
  offsets_ = (small_.values.cwiseMax(0).cwiseSqrt().asDiagonal() * small_.vectors).transpose();
}

bool Patch::coincide(Index a, Index b) const {
  double gap = 0;
  // Within the rounding of the Gram matrix.
  const double limit = 1e-13 * gram_.trace();
  for (Index j = 0; j < offsets_.cols() && gap <= limit; ++j) {
    gap += (offsets_(a, j) - offsets_(b, j)) * (offsets_(a, j) - offsets_(b, j));
  }
  return gap <= limit;
}

void Patch::centre() {
  const Index count = size();
  const double share = 1 / static_cast<double>(count);
  scratch_.setZero(offsets_.cols());
  with_width(offsets_.cols(),
             [count, share, first = offsets_.data(), sums = scratch_.data()](auto width) {
               double* __restrict mean = sums;
               double* __restrict rows = first;
               for (Index i = 0; i < count; ++i) {
                 for (Index j = 0; j < width; ++j) mean[j] += rows[i * width + j] - rows[j];
               }
               for (Index j = 0; j < width; ++j) mean[j] = rows[j] + mean[j] * share;
               for (Index i = 0; i < count; ++i) {
                 for (Index j = 0; j < width; ++j) rows[i * width + j] -= mean[j];
               }
             });
}

bool Patch::form_gram() {
  if (offsets_.cols() >= size()) {
    const Index width = offsets_.cols();
    gram_.setZero(size(), size());
    const simd::RowSet<double> rows{offsets_.data(), size(), width};
    simd::active<simd::InnerProductKernels<double>>().add_inner_products(rows, rows, width,
                                                                         gram_.data(), size());
    return false;
  }
  gram_.resize(offsets_.cols(), offsets_.cols());
  with_width(offsets_.cols(),
             [count = size(), rows = offsets_.data(), gram = gram_.data()](auto width) {
               for (Index a = 0; a < width; ++a) {
                 for (Index b = 0; b <= a; ++b) {
                   double sum = 0;
                   for (Index i = 0; i < count; ++i)
                     sum += rows[i * width + a] * rows[i * width + b];
                   gram[a * width + b] = gram[b * width + a] = sum;
                 }
               }
             });
  return true;
}

bool Patch::barycentric_weights(double reg, double* weights) {
  const bool of_columns = form_gram();
  const double trace = gram_.trace();
  for (Index i = 0; i < gram_.rows(); ++i) gram_(i, i) += reg * trace;
  std::fill_n(weights, size(), 1);
  if (trace > 0 && of_columns) {
    // inv(Z Z' + r I) 1 is in proportion to 1 - Z inv(Z'Z + r I) Z' 1.
    const Index width = offsets_.cols();
    scratch_.setZero(width);
    for (Index i = 0; i < size(); ++i) {
      for (Index j = 0; j < width; ++j) scratch_(j) += offsets_(i, j);
    }
    if (reg == 0 || !solve_small(gram_, scratch_.data())) return false;
    for (Index i = 0; i < size(); ++i) {
      for (Index j = 0; j < width; ++j) weights[i] -= offsets_(i, j) * scratch_(j);
    }
  } else if (trace > 0 && !solve_small(gram_, weights)) {
    return false;
  }
  double total = 0;
  for (Index i = 0; i < size(); ++i) total += weights[i];
  const double factor = 1 / total;
  for (Index i = 0; i < size(); ++i) weights[i] *= factor;
  return total > 0 && std::isfinite(factor);
}

const Spectrum& Patch::principal(Index count) {
  const bool of_columns = form_gram();
  small_eigenpairs(gram_, std::min(count, gram_.rows()), small_);
  Index rank = 0;
  // A lesser eigenvalue of a Gram matrix has hardly any correct digits.
  while (rank < small_.values.size() && small_.values(rank) > 1e-12 * small_.values(0)) ++rank;
  principal_.values = small_.values.head(rank);
  principal_.vectors.resize(rank, size());
  for (Index c = 0; c < rank; ++c) {
    const double* axis = &small_.vectors(c, 0);
    double* scores = &principal_.vectors(c, 0);
    if (!of_columns) {
      std::copy_n(axis, size(), scores);
      continue;
    }
    const double factor = 1 / std::sqrt(small_.values(c));
    with_width(offsets_.cols(), [=, count = size(), rows = offsets_.data()](auto width) {
      for (Index i = 0; i < count; ++i) {
        double along = 0;
        for (Index j = 0; j < width; ++j) along += rows[i * width + j] * axis[j];
        scores[i] = along * factor;
      }
    });
  }
  return principal_;
}

#define INSTANTIATE(T)                                                                           \
  template void Patch::load(const Samples<T>&, std::span<const Index>, const Samples<T>&, Index, \
                            bool);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
