#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>

#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

// What a `Measure` knows of some rows besides their values.
template <Real T>
struct PointNotes {
  std::string name;
  bool are_fitted = false;
  std::vector<Index> numbers;  // Among the rows of that name, if these are a selection of them.
  std::vector<double> totals;  // A sum for each row, or a count.
  Index first_empty = -1;      // The first row of zeros, where two of them have no distance.
  Matrix<std::uint64_t> bits;  // Whether each entry is other than zero.
  // A function's values to the fitted rows. Those among them are filled in on demand.
  mutable Matrix<T> table;
  mutable std::atomic<bool> has_table = false;
  mutable std::mutex table_mutex;

  Index number(Index i) const { return numbers.empty() ? i : numbers[i]; }
};

// A metric that is no norm of the difference of two rows. Its reduced distances are the true ones.
template <Real T>
class Measure {
 public:
  explicit Measure(MetricKind kind) : kind_(kind) {}
  Measure(const Measure&) = delete;
  Measure& operator=(const Measure&) = delete;
  virtual ~Measure() = default;

  // For checked rows that are stored like the fitted ones, or for those themselves if null.
  Points<T> prepare(const Samples<T>& x, const Points<T>* fitted, std::string_view name,
                    const Context& context) const;

  // From these queries to these fitted points, row by row. No value depends on the tile's bounds.
  virtual void fill(const Points<T>& queries, Chunk rows, const Points<T>& fitted, Chunk cols,
                    double* out) const = 0;
  // After this, `fill` calls no function of the user's for these queries.
  virtual void tabulate(const Points<T>& /*queries*/, const Points<T>& /*fitted*/,
                        const Context& /*context*/) const {}

 protected:
  MetricKind kind() const { return kind_; }
  // For a pair that has no distance: 0 from a fitted row to itself, and otherwise an error.
  double undefined(const PointNotes<T>& queries, Index i, const PointNotes<T>& fitted,
                   Index j) const;

 private:
  virtual void annotate(const Samples<T>& x, const Points<T>* fitted, PointNotes<T>& notes,
                        const Context& context) const = 0;

  MetricKind kind_;
};

template <Real T>
std::shared_ptr<const PointNotes<T>> select_notes(const PointNotes<T>& notes,
                                                  std::span<const Index> rows);

// "row 3 of X and row 5 of X".
template <Real T>
std::string name_pair(const PointNotes<T>& queries, Index i, const PointNotes<T>& fitted, Index j);

// The one of the next three that suits a learnt metric, or null for a norm.
template <Real T>
std::shared_ptr<const Measure<T>> make_measure(const Metric& metric, Index columns);

// Sums of a term for each column.
template <Real T>
std::shared_ptr<const Measure<T>> make_term_measure(const Metric& metric, Index columns);

// Those that see only whether an entry is zero.
bool compares_sets(MetricKind kind);
template <Real T>
std::shared_ptr<const Measure<T>> make_set_measure(MetricKind kind);

template <Real T>
std::shared_ptr<const Measure<T>> make_function_measure(const RowFunction& function);

}  // namespace lowdim::detail
