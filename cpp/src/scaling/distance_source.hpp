#pragma once

#include <span>

#include "lowdim/core/context.hpp"
#include "lowdim/scaling/landmarks.hpp"

namespace lowdim::detail {

// Checked distances from some points to numbered references, whether they come from rows, a matrix
// or a callback. Refers to what it was made from.
class DistanceSource {
 public:
  // The references are the points themselves.
  template <Real T>
  DistanceSource(const Samples<T>& x, const Metric& metric, const Context& context);
  DistanceSource(Index n, const DistanceCallback& distance, const Context& context);
  // The references are landmarks among `fitted` points.
  template <Real T>
  DistanceSource(const Samples<T>& x, const Landmarks<T>& landmarks, Index fitted,
                 const Context& context);
  DistanceSource(Index count, const DistanceCallback& distance, std::span<const Index> landmarks,
                 const Context& context);

  Index size() const { return size_; }
  double squared(Index point, Index reference) const;
  // From all points.
  Vector<double> squared_to(Index reference) const;

 private:
  Index size_;
  DistanceCallback distance_;
  Index cost_ = 0;  // Of one distance; 0 for a callback, which must stay on the calling thread.
  const Context& context_;
};

template <Real T>
Landmarks<T> keep_landmarks(const Samples<T>& x, Metric metric, std::vector<Index> indices,
                            const Context& context);

}  // namespace lowdim::detail
