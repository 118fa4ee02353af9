#pragma once

#include "supervised/discriminants/class_cloud.hpp"

// The first step of maximising w' Other w / w' Own w, where Own may be singular.
namespace lowdim::detail {

// The tolerance of the methods that have no option for it. It is the default of
// LinearDiscriminantAnalysis.
inline constexpr double kLeastDeviation = 1e-4;

struct ScatterUnits {
  Vector<double> factors;  // For the frame. They make the ridge, or else the diagonal of Own, one.
  bool ridged;
  double floor;  // The least variance that Own is taken to have in any direction of the frame.
};

// `own` is the diagonal of Own, `ridge` is to be added to it, and `totals` are the variances of the
// columns. `tolerance` is the root of the floor.
ScatterUnits scatter_units(const Vector<double>& own, const Vector<double>& ridge,
                           const Vector<double>& totals, double tolerance);

// Rows W with W Own W' = I, for matrices in the frame. Where Own vanishes and Other does not, the
// ratio is at its best, so those directions are kept and get the floor. Where both vanish, they are
// left out.
Matrix<double> scatter_whitening(Matrix<double> own, const Matrix<double>& other,
                                 const ScatterUnits& units, const Context& context);

// The first `count` rows with conventional signs. Missing ones are zero, with a warning.
Matrix<double> leading_components(const Matrix<double>& axes, Index count, const Context& context);

// The same directions and distances, rotated so that the coordinates z of the rows along them are
// uncorrelated and descend in variance.
Matrix<double> rotated_to_principal_axes(const Matrix<double>& axes, const Matrix<double>& z,
                                         const Context& context);

}  // namespace lowdim::detail
