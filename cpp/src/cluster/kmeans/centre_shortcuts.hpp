#pragma once

#include "core/serving/shortcut.hpp"

// The packed forms of the models that have centres. They refer to the arrays that they are given.
namespace lowdim::detail {

// How a row picks its centre: the first that ties for the least scale * square + offset.
struct CentreRule {
  bool unit_rows = false;  // Whether each row is scaled to unit length first.
  double tied_share = 0;
  const Vector<double>* scales = nullptr;  // Both or neither. A scale of zero bars its centre.
  const Vector<double>* offsets = nullptr;
};

template <Real T>
std::unique_ptr<const Shortcut> label_shortcut(const Matrix<T>& centres,
                                               const CentreRule& rule = {});

// The distances to all the centres: Euclidean, or for unit rows 1 - cos.
template <Real T>
std::unique_ptr<const Shortcut> distance_shortcut(const Matrix<T>& centres, bool unit_rows);

}  // namespace lowdim::detail
