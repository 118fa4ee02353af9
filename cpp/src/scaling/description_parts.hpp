// What the descriptions of the scaling methods and Isomap share.
#pragma once

#include "core/description.hpp"
#include "lowdim/scaling/landmarks.hpp"

namespace lowdim::detail {

// An embedding, and the `ScalingMap` that leads there from the distances to m references.
void describe_scaling(auto& model, Index m, Description& visit, bool needs_map = true) {
  const Index k = needs_map ? model.map.weights.rows() : model.embedding.cols();
  visit.report("embedding", model.embedding, {kAnySize, k});
  visit.report("eigenvalues", model.map.eigenvalues, {k});
  visit("weights", model.map.weights, Shape{k, m}.or_empty(!needs_map));
  visit("offset", model.map.offset, Shape{k}.or_empty(!needs_map));
  visit.require(k > 0, "weights");
}

// Landmarks among n fitted rows. Returns how many columns a new row has.
template <Real T>
Index describe_landmarks(Landmarks<T>& landmarks, Index n, Description& visit) {
  const bool precomputed = landmarks.metric.kind == MetricKind::precomputed;
  visit("landmarks", landmarks.indices, Shape{}.below(n));
  describe(landmarks.metric, visit);
  visit("references", landmarks.rows, Shape{std::ssize(landmarks.indices)}.or_empty(precomputed));
  return precomputed ? n : landmarks.rows.cols();
}

}  // namespace lowdim::detail
