#pragma once

#include <optional>

#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

enum class Missing { refused, allowed };

// Single distances from rows to reference rows, for the methods that read few or keep none. A
// precomputed entry is checked only when it is read. Refers to its arguments.
template <Real T>
class Dissimilarities {
 public:
  // Among the rows of x.
  Dissimilarities(const Samples<T>& x, const Metric& metric, Missing missing,
                  const Context& context);
  // From the rows of x to the references. Precomputed rows need none, and have `fitted` columns.
  Dissimilarities(const Samples<T>& x, const Samples<T>& references, Index fitted,
                  const Metric& metric, Missing missing, const Context& context);

  // NaN for a missing entry.
  double operator()(Index row, Index reference) const {
    if (space_) return space_->distance(space_->reduced(points_, row, reference));
    const T entry = given_(row, reference);
    return entry >= 0 && entry < INFINITY ? entry : unusual_entry(row, reference);
  }

  // The work for one distance.
  Index cost() const { return cost_; }

 private:
  void take_given(const Samples<T>& x);
  // Zero for a negative rounding error, NaN for a gap that is allowed, and otherwise an error.
  double unusual_entry(Index row, Index reference) const;

  Missing missing_;
  Index cost_ = 8;
  MatrixView<T> given_;
  std::optional<Space<T>> space_;
  Points<T> points_;
};

}  // namespace lowdim::detail
