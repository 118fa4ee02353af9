// A metric that the user wrote. The calling thread fills a table of its values, which any thread
// then reads like precomputed distances.

#include <cmath>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "neighbors/metrics/measure.hpp"
#include "neighbors/metrics/row_calls.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
class FunctionMeasure final : public Measure<T> {
 public:
  explicit FunctionMeasure(RowFunction function)
      : Measure<T>(MetricKind::function), function_(std::move(function)) {}

  void fill(const Points<T>& queries, Chunk rows, const Points<T>& fitted, Chunk cols,
            double* out) const override {
    const PointNotes<T>& notes = *queries.notes;
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index j = cols.begin; j < cols.end; ++j) {
        *out++ = notes.has_table ? notes.table(i, j) : distance(queries.rows, notes, i, fitted, j);
      }
    }
  }

  // No lock is held during the calls, so that every caller can be cancelled.
  void tabulate(const Points<T>& queries, const Points<T>& fitted,
                const Context& context) const override {
    const PointNotes<T>& notes = *queries.notes;
    if (notes.has_table) return;
    Matrix<T> table = table_of(queries.rows, notes, fitted, context);
    const std::scoped_lock lock(notes.table_mutex);
    if (!notes.has_table) notes.table = std::move(table);
    notes.has_table = true;
  }

 private:
  void annotate(const Samples<T>& x, const Points<T>* fitted, PointNotes<T>& notes,
                const Context& context) const override {
    if (fitted == nullptr) return;
    notes.table = table_of(x, notes, *fitted, context);
    notes.has_table = true;
  }

  Matrix<T> table_of(const Samples<T>& x, const PointNotes<T>& notes, const Points<T>& fitted,
                     const Context& context) const {
    const Index n = fitted.size();
    const bool self = &notes == fitted.notes.get();
    Matrix<T> table = allocate_matrix<T>(x.rows(), n, "The table of the metric's values",
                                         "Use fewer rows, or a metric by name.");
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index j = self ? i : 0; j < n; ++j) {
        check_cancelled(context);
        table(i, j) = distance(x, notes, i, fitted, j);
        if (self) table(j, i) = table(i, j);
      }
      if (context.on_progress) context.on_progress("distances", i + 1, x.rows());
    }
    return table;
  }

  T distance(const Samples<T>& x, const PointNotes<T>& notes, Index i, const Points<T>& fitted,
             Index j) const {
    if (notes.are_fitted && notes.number(i) == j) return 0;
    const auto value = static_cast<T>(call_on_rows(function_, x, i, fitted.rows, j));
    if (value >= 0 && value < INFINITY) return value;
    // Such as 1 - a cosine, for equal rows.
    if (is_rounded_zero<T>(value, 1)) return 0;
    fail("The metric gave ", value, " for ", name_pair(notes, i, *fitted.notes, j),
         ", but a distance must be finite and 0 or more.");
  }

  RowFunction function_;
};

}  // namespace

template <Real T>
std::shared_ptr<const Measure<T>> make_function_measure(const RowFunction& function) {
  return std::make_shared<FunctionMeasure<T>>(function);
}

LOWDIM_INSTANTIATE(make_function_measure);

}  // namespace lowdim::detail
