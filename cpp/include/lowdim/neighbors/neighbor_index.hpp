#pragma once

#include <memory>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim {

namespace detail {
template <Real T>
class IndexParts;
}

/// One row for each query, nearest first; among equal distances the lower index comes first.
template <Real T>
struct Neighbors {
  Matrix<Index> indices;
  Matrix<T> distances;
};

/// Neighbour search among given rows. Every reported distance comes from direct differences
/// in double. Copies share their state, and any number of threads may query at once.
/// Cost: O(log n) for each query in few dimensions; at worst O(n d), at the speed of a matrix
/// product for the Euclidean, cosine and correlation metrics.
/// Every call throws InvalidArgument if an array is empty, not finite or of the wrong width.
template <Real T>
class LOWDIM_API NeighborIndex {
 public:
  /// An index of nothing, which refuses every call but `empty`.
  NeighborIndex() = default;
  /// Copies x, unless it has an owner.
  explicit NeighborIndex(const Samples<T>& x, const Metric& metric = {},
                         const Context& context = {});
  /// An index whose `knn` finds at least about 95 % of the true neighbours, for rows like the
  /// fitted ones. It measures on a sample how much work that takes, and searches exactly where that
  /// is about as cheap, as it does for precomputed rows. It draws no random numbers.
  /// Cost: about O(n^1.5) for all rows. Sparse rows stay sparse.
  static NeighborIndex approximate(const Samples<T>& x, const Metric& metric = {},
                                   const Context& context = {});

  /// Copies more rows in, which are numbered after the others. Only this handle changes: no copy
  /// of it, and no model. It must not be used by another thread meanwhile, though its copies may.
  /// What the metric has learnt stays as it is. If it throws, the index is as it was.
  /// Cost: over many calls, that of indexing x O(log n) times. Queries then ask O(log n) parts; the
  /// first search among the fitted rows themselves builds one index of them all.
  /// @throws InvalidArgument also for precomputed distances.
  void add(const Samples<T>& x, const Context& context = {});

  bool empty() const { return parts_ == nullptr; }
  /// The number of rows; 0 if it is empty.
  Index size() const;
  /// Valid until the next `add`, after which the first call copies all the rows.
  const Samples<T>& samples() const;
  /// With what it has learnt from the rows.
  const Metric& metric() const;
  bool is_approximate() const;

  /// The k nearest of each fitted row, itself left out; k is in [1, n - 1].
  Neighbors<T> knn(Index k, const Context& context = {}) const;
  /// The k nearest fitted rows of each query; k is in [1, n].
  Neighbors<T> knn(const Samples<T>& queries, Index k, const Context& context = {}) const;

  /// The distances up to and including `radius` from each fitted row to the others, by column.
  Csr<T> radius_neighbors(double radius, const Context& context = {}) const;
  Csr<T> radius_neighbors(const Samples<T>& queries, double radius,
                          const Context& context = {}) const;

  /// The same for any Eigen matrix, and for rows of the other number type.
  template <detail::ForeignRows<T> X>
  // NOLINTNEXTLINE(performance-unnecessary-value-param): as the other constructor takes it.
  explicit NeighborIndex(const X& x, Metric metric = {}, const Context& context = {})
      : NeighborIndex(detail::as_samples<T>(x), metric, context) {}
  template <detail::ForeignRows<T> X>
  static NeighborIndex approximate(const X& x, Metric metric = {}, const Context& context = {}) {
    return approximate(detail::as_samples<T>(x), metric, context);
  }
  template <detail::ForeignRows<T> X>
  void add(const X& x, const Context& context = {}) {
    add(detail::as_samples<T>(x), context);
  }
  template <detail::ForeignRows<T> X>
  Neighbors<T> knn(const X& queries, Index k, const Context& context = {}) const {
    return knn(detail::as_samples<T>(queries), k, context);
  }
  template <detail::ForeignRows<T> X>
  Csr<T> radius_neighbors(const X& queries, double radius, const Context& context = {}) const {
    return radius_neighbors(detail::as_samples<T>(queries), radius, context);
  }

 private:
  friend class detail::IndexParts<T>;
  std::shared_ptr<const detail::IndexParts<T>> parts_;
};

template <detail::IsOrViewable<Samples<double>> X>
NeighborIndex(const X&, Metric = {}, const Context& = {})
    -> NeighborIndex<std::conditional_t<detail::HoldsFloats<X>, float, double>>;

struct NeighborOptions {
  Metric metric = {};
  bool approximate = false;  ///< As `NeighborIndex::approximate`; only `knn` heeds it.
};

/// The searches of `NeighborIndex` for one use, with no copy of x.
template <class T>
LOWDIM_API Neighbors<T> knn(const Samples<T>& x, Index k, const NeighborOptions& options = {},
                            const Context& context = {});
LOWDIM_ANY_INPUT_AS(knn, Samples<T>, Index, NeighborOptions, Context)

template <class T>
LOWDIM_API Neighbors<T> knn(const Samples<T>& x, const Samples<T>& queries, Index k,
                            const NeighborOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT_AS(knn, Samples<T>, Samples<T>, Index, NeighborOptions, Context)

template <class T>
LOWDIM_API Csr<T> radius_neighbors(const Samples<T>& x, double radius,
                                   const NeighborOptions& options = {},
                                   const Context& context = {});
LOWDIM_ANY_INPUT_AS(radius_neighbors, Samples<T>, double, NeighborOptions, Context)

template <class T>
LOWDIM_API Csr<T> radius_neighbors(const Samples<T>& x, const Samples<T>& queries, double radius,
                                   const NeighborOptions& options = {},
                                   const Context& context = {});
LOWDIM_ANY_INPUT_AS(radius_neighbors, Samples<T>, Samples<T>, double, NeighborOptions, Context)

LOWDIM_DESCRIBED(NeighborOptions)
LOWDIM_SAVED_FOR_REALS(NeighborIndex)

}  // namespace lowdim
