#pragma once

#include <span>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

// Moments of the columns by class, or against real targets, in one pass and without a copy. They
// are plain arrays that merge, so the rows may come in blocks. A block may be empty or lack
// classes.
namespace lowdim::detail {

// A column that is constant in a class has exactly zero squares there, and one that is constant
// throughout has exactly zero shifts.
struct ClassMoments {
  std::vector<Index> counts;
  Vector<double> origin;   // The first row. Means are kept relative to it, to save their digits.
  Matrix<double> shifts;   // For each class, its mean less the origin.
  Matrix<double> squares;  // For each class, the sums of the squared differences from its mean.

  Index rows() const;
  Vector<double> mean() const;           // Of all rows.
  Matrix<double> centred_means() const;  // For each class, its mean less that of all rows.
  Vector<double> within() const;         // The squares of all classes.
  Vector<double> between() const;        // The sums of count * centred mean^2.
};

struct TargetMoments {
  ClassMoments x;           // Of one class.
  ClassMoments y;           // Likewise.
  Matrix<double> products;  // Yc' Xc for centred Y and X: a row for each target.
};

// Each checks x, also that double can hold its squares. Classes lie below n_classes.
template <Real T>
ClassMoments class_moments(const Samples<T>& x, std::span<const Index> classes, Index n_classes,
                           const Context& context);
template <Real T>
TargetMoments target_moments(const Samples<T>& x, MatrixView<double> y, const Context& context);

// Makes `moments` those of the rows of both.
void merge(ClassMoments& moments, const ClassMoments& more);
void merge(TargetMoments& moments, const TargetMoments& more);

}  // namespace lowdim::detail
