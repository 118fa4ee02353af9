#include "neighbors/distance/dissimilarities.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "core/rows.hpp"

namespace lowdim::detail {

template <Real T>
Dissimilarities<T>::Dissimilarities(const Samples<T>& x, const Metric& metric, Missing missing,
                                    const Context& context)
    : missing_(missing) {
  if (metric.kind == MetricKind::precomputed) {
    take_given(x);
    // As everywhere, a bad entry is reported before a wrong shape.
    if (x.rows() != x.cols()) require_valid("X", x, Entries::distances, context);
    require_square("X (precomputed distances)", x.rows(), x.cols());
    return;
  }
  points_ = space_.emplace(x, metric, context).points();
  space_->tabulate(context);
  cost_ += stored_entries(x) / x.rows();
}

template <Real T>
Dissimilarities<T>::Dissimilarities(const Samples<T>& x, const Samples<T>& references, Index fitted,
                                    const Metric& metric, Missing missing, const Context& context)
    : missing_(missing) {
  if (metric.kind == MetricKind::precomputed) {
    take_given(x);
    require_columns("X", x.cols(), fitted, "point");
    return;
  }
  points_ = space_.emplace(references, metric, context).prepare(x, context, "X");
  cost_ += stored_entries(x) / x.rows();
}

template <Real T>
void Dissimilarities<T>::take_given(const Samples<T>& x) {
  if (x.is_sparse()) {
    fail("Any distance may be needed, so precomputed X must be dense, not sparse. ",
         "Isomap takes a sparse graph.");
  }
  if (x.rows() < 1) fail("X is empty: it has no rows.");
  given_ = x.dense();
}

template <Real T>
double Dissimilarities<T>::unusual_entry(Index row, Index reference) const {
  const T entry = given_(row, reference);
  for (Index j = 0; entry < 0 && j < given_.cols(); ++j) {
    if (std::isfinite(given_(row, j)) && is_rounded_zero<T>(entry, given_(row, j))) return 0;
  }
  const Entries entries = missing_ == Missing::allowed ? Entries::with_gaps : Entries::distances;
  require_entry("X", row, reference, entry, entries);
  return entry;
}

template class Dissimilarities<float>;
template class Dissimilarities<double>;

}  // namespace lowdim::detail
