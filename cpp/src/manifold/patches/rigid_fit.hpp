#pragma once

#include <vector>

#include "manifold/patches/assembly.hpp"

namespace lowdim::detail {

// Joins flat copies of overlapping patches by rigid motions. Refers to its arguments.
class RigidFit {
 public:
  // `flat` has a row of centred coordinates for each member of each patch, and `points` a start.
  RigidFit(const Patches& patches, const Matrix<double>& flat, Matrix<double> points,
           const Context& context);

  // Applies the linear map under which the patches' points lie best at their distances from the
  // patches' centres.
  void restore_scale();
  // Fits each patch's motion to the points, and returns the matching error.
  double fit_motions();
  // Moves the points to where the error is least for those rotations.
  void fit_points();

  Matrix<double>& points() { return points_; }
  // A patch goes to flat * rotation + shift.
  MatrixView<double> rotation(Index patch) const {
    return MatrixView<double>(rotations_).slice(patch * dims_, (patch + 1) * dims_);
  }
  const Matrix<double>& shifts() const { return shifts_; }

 private:
  void find_centre(Index patch);
  double fit_motion(Index patch, Matrix<double>& cross, Spectrum& scratch);

  const Patches& patches_;
  const Matrix<double>& flat_;
  const Context& context_;
  Index dims_;
  Index count_;
  Matrix<double> points_;
  LinearOperator::Product solve_;
  Matrix<double> misses_;  // From each member of each patch to its copy there.
  Matrix<double> rotations_;
  Matrix<double> shifts_;
};

}  // namespace lowdim::detail
