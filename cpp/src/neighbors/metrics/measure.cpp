#include "neighbors/metrics/measure.hpp"

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"

namespace lowdim::detail {
namespace {

template <class Value>
Matrix<Value> rows_of_table(const Matrix<Value>& table, std::span<const Index> rows) {
  if (table.size() == 0) return {};
  Matrix<Value> some = allocate_matrix<Value>(std::ssize(rows), table.cols(), "A sample of rows");
  for (Index i = 0; i < some.rows(); ++i) std::copy_n(&table(rows[i], 0), some.cols(), &some(i, 0));
  return some;
}

}  // namespace

template <Real T>
Points<T> Measure<T>::prepare(const Samples<T>& x, const Points<T>* fitted, std::string_view name,
                              const Context& context) const {
  const auto notes = std::make_shared<PointNotes<T>>();
  notes->name = name;
  notes->are_fitted = fitted == nullptr;
  annotate(x, fitted, *notes, context);
  // Found here, so that a method that skips some pairs refuses the same rows as all the others.
  const PointNotes<T>& others = fitted ? *fitted->notes : *notes;
  const bool needs_entries = kind_ == MetricKind::braycurtis || kind_ == MetricKind::dice ||
                             kind_ == MetricKind::sokalsneath;
  for (Index i = 0; needs_entries && i < x.rows(); ++i) {
    if (notes->totals[i] != 0) continue;
    if (others.first_empty >= 0) undefined(*notes, i, others, others.first_empty);
    notes->first_empty = i;
  }
  return {.rows = x, .notes = notes};
}

template <Real T>
double Measure<T>::undefined(const PointNotes<T>& queries, Index i, const PointNotes<T>& fitted,
                             Index j) const {
  if (queries.are_fitted && queries.number(i) == j) return 0;
  fail("The ", name_of(kind_), " distance between ", name_pair(queries, i, fitted, j),
       " is undefined: ",
       kind_ == MetricKind::gower || kind_ == MetricKind::nan_euclidean
           ? "no column that counts has a value in both"
       : fitted.totals[j] == 0 ? "both are all zeros"
                               : "their sum is all zeros",
       ". Remove one of these rows or choose another metric.");
}

template <Real T>
std::string name_pair(const PointNotes<T>& queries, Index i, const PointNotes<T>& fitted, Index j) {
  const Index own = queries.number(i);
  if (queries.are_fitted) {
    return message("row ", std::min(own, j), " and row ", std::max(own, j), " of ", fitted.name);
  }
  return message("row ", own, " of ", queries.name, " and row ", j, " of ",
                 fitted.name == queries.name ? "the model's rows" : fitted.name);
}

template <Real T>
std::shared_ptr<const PointNotes<T>> select_notes(const PointNotes<T>& notes,
                                                  std::span<const Index> rows) {
  const auto some = std::make_shared<PointNotes<T>>();
  some->name = notes.name;
  some->are_fitted = notes.are_fitted;
  for (const Index i : rows) {
    some->numbers.push_back(notes.number(i));
    if (!notes.totals.empty()) some->totals.push_back(notes.totals[i]);
  }
  some->bits = rows_of_table(notes.bits, rows);
  some->has_table = notes.has_table.load();
  if (some->has_table) some->table = rows_of_table(notes.table, rows);
  return some;
}

template <Real T>
std::shared_ptr<const Measure<T>> make_measure(const Metric& metric, Index columns) {
  using enum MetricKind;
  const MetricKind kind = metric.kind;
  if (kind == function) return make_function_measure<T>(metric.function);
  if (compares_sets(kind)) return make_set_measure<T>(kind);
  const bool sums_terms = kind == braycurtis || kind == canberra || kind == hamming ||
                          kind == jensenshannon || kind == gower || kind == nan_euclidean ||
                          kind == kChiSquared;
  return sums_terms ? make_term_measure<T>(metric, columns) : nullptr;
}

template class Measure<float>;
template class Measure<double>;
LOWDIM_INSTANTIATE(name_pair);
LOWDIM_INSTANTIATE(select_notes);
LOWDIM_INSTANTIATE(make_measure);

}  // namespace lowdim::detail
