#pragma once

#include "lowdim/core/matrix.hpp"

namespace lowdim {

/// What classical scaling learns: a point whose squared distances to the m reference points form
/// the row d2 goes to `offset - d2 * weights' / 2`. Always in double, because squares of distances
/// can leave the range of float.
struct ScalingMap {
  /// The largest of -H D^2 H / 2 on the reference points, descending. One that is negative or
  /// within rounding of zero is reported here, but its column of the embedding is zero.
  Vector<double> eigenvalues;
  Matrix<double> weights;  ///< n_components x m.
  Vector<double> offset;
};

}  // namespace lowdim
