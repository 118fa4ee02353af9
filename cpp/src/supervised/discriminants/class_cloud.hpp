#pragma once

#include "linalg/dense/decompositions.hpp"
#include "statistics/class_moments.hpp"
#include "statistics/table.hpp"

// Labelled rows, the spreads among them, and the frame in which those are small matrices.
namespace lowdim::detail {

// Rows and the means of their classes, about any one origin. It refers to the rows and classes.
struct ClassCloud {
  BlockReader rows;
  std::span<const Index> classes;
  Vector<double> sizes;
  Matrix<double> means;

  Vector<double> shares() const { return sizes / static_cast<double>(rows.rows); }
  // The means less their average with these weights.
  Matrix<double> means_about(const Vector<double>& weights) const;
  // The products of the centred rows with each row of `axes`; of the `chosen` ones, if any are.
  Matrix<double> coordinates(const Matrix<double>& axes, const Context& context,
                             std::span<const Index> chosen = {}) const;
};

template <Real T>
ClassCloud class_cloud(const Samples<T>& x, std::span<const Index> classes,
                       const ClassMoments& moments) {
  Vector<double> sizes(moments.shifts.rows());
  std::ranges::copy(moments.counts, sizes.data());
  return {block_reader(x, moments.origin), classes, sizes, moments.shifts};
}

// Of each column, with the divisor n.
Vector<double> total_variances(const ClassMoments& moments);

// The reciprocals of their roots, and zero for a constant column.
Vector<double> standardizing_factors(const Vector<double>& variances);

// Gives the rows r of a matrix sum(r r'). They refer to the cloud.
using CloudScatter = std::function<BlockReader(const ClassCloud&)>;

// Each row less its class's mean, with the weight within[class]; then each class's mean less the
// overall one, with the weight between[class], unless that is empty.
CloudScatter class_scatter(const Vector<double>& within, const Vector<double>& between = {});

// sum(r r'), and its diagonal alone.
Matrix<double> outer_sum(const BlockReader& rows, const Context& context);
Vector<double> outer_diagonal(const BlockReader& rows, const Context& context);

// The columns times their factors. If they outnumber the rows, it is an orthonormal basis of the
// scaled, centred rows instead, outside of which no spread has any part.
class FeatureFrame {
 public:
  FeatureFrame(const ClassCloud& cloud, Vector<double> factors, const Context& context);

  // The matrix of a spread in this frame.
  Matrix<double> moments(const CloudScatter& spread) const;
  // The principal axes and their variances, as far as the rows vary.
  Spectrum principal_spectrum() const;
  // Axes in this frame as they act on the columns.
  Matrix<double> lift(const Matrix<double>& axes) const;

 private:
  ClassCloud cloud_;
  Vector<double> factors_;
  Matrix<double> basis_;
  const Context& context_;
};

// Throws unless the several square matrices of this size that a fit holds at once have room.
void require_room_for_scatters(Index size);

// Throws unless there are any axes, as there are none when all rows are the same.
void require_varying_rows(Index axes);

}  // namespace lowdim::detail
