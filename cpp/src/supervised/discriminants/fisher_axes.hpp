#pragma once

#include "lowdim/linalg/eigsh.hpp"
#include "supervised/discriminants/class_cloud.hpp"

// Sb w = lambda Sw w, for discriminant analysis and sliced inverse regression.
namespace lowdim::detail {

// It refers to the rows, the classes and the context that it was made from.
struct FisherData {
  ClassMoments moments;
  ClassCloud cloud;
  // Xc' Xc; empty where taking Sb from it would cancel.
  std::function<Matrix<double>(Precision)> scatter = {};
  bool suits_float = false;
};

// Checks x.
template <Real T>
FisherData fisher_data(const Samples<T>& x, std::span<const Index> classes, Index n_classes,
                       const Context& context);

// Sw = the sum of weights[class] (x - its class's mean) (...)', plus diag(ridge).
struct WithinEstimate {
  Vector<double> weights;
  Vector<double> ridge;
};

// The average of the classes' covariances with these shares, each shrunk by the given amount or by
// that of Ledoit and Wolf.
WithinEstimate within_estimate(const FisherData& data, const Vector<double>& shares,
                               double shrinkage, bool ledoit_wolf, const Context& context);

// The positive solutions, descending, with W Sw W' = I. Sb weighs the classes by `priors`.
Spectrum fisher_axes(const FisherData& data, const Vector<double>& priors,
                     const WithinEstimate& within, double tolerance, EigenMethod method,
                     const Context& context);

// The same for any Sw.
Spectrum fisher_axes(const FisherData& data, const Vector<double>& priors,
                     const Matrix<double>& within, double tolerance, EigenMethod method,
                     const Context& context);

}  // namespace lowdim::detail
