#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

// What the scores of a partition share with the methods that look for one.
namespace lowdim::detail {

void require_label_count(std::string_view name, std::span<const Index> labels, Index n);

// Labels of any values, as numbers from 0 in the order of first appearance.
std::vector<Index> numbered_labels(std::span<const Index> labels);

// A square matrix of weights, checked in all but its symmetry.
template <Real T>
struct CheckedWeights {
  CheckedWeights(std::string_view name, const Samples<T>& given, const Context& context);

  Samples<T> matrix;
  double unit;  // The largest, or 1 if all are zero.
};

// In that unit, so that no sum overflows.
struct ClusterWeights {
  double inside = 0;  // Over ordered pairs.
  double leaving = 0;
  double size = 0;
};

// For numbered labels.
template <Real T>
std::vector<ClusterWeights> cluster_weights(const CheckedWeights<T>& graph,
                                            std::span<const Index> labels, const Context& context);

double total_weight(std::span<const ClusterWeights> clusters);

// 0 if there are no edges.
double modularity_of(std::span<const ClusterWeights> clusters, double resolution);

}  // namespace lowdim::detail
