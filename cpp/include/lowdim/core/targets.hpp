#pragma once

#include <span>
#include <vector>

#include "lowdim/core/matrix.hpp"

namespace lowdim {

/// A view of what a supervised method learns from: a class for each row, or a row of real values.
class Targets {
 public:
  Targets() = default;
  /// Classes are numbered from 0, with no number left out.
  Targets(std::span<const Index> classes) : classes_(classes), has_classes_(true) {}
  Targets(const std::vector<Index>& classes) : Targets(std::span<const Index>(classes)) {}
  Targets(MatrixView<double> values) : values_(values) {}
  Targets(const Matrix<double>& values) : values_(values) {}

  bool has_classes() const { return has_classes_; }
  Index rows() const { return has_classes_ ? std::ssize(classes_) : values_.rows(); }
  std::span<const Index> classes() const { return classes_; }
  const MatrixView<double>& values() const { return values_; }

 private:
  std::span<const Index> classes_;
  MatrixView<double> values_;
  bool has_classes_ = false;
};

}  // namespace lowdim
