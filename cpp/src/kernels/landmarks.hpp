#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/kernels/nystrom.hpp"

namespace lowdim::detail {

// Checked rows from which a kernel method takes its landmarks, wherever they lie.
template <Real T>
struct LandmarkSource {
  Index rows;
  Index width;  // The stored entries of an average row.
  bool precomputed;
  std::function<KernelReferences<T>(std::vector<Index>)> references;  // As `kernel_references`.
  Samples<T> whole = {};  // All the rows if they are in memory, as a precomputed kernel must be.

  // All the rows if they are in memory, and otherwise the landmarks.
  const Samples<T>& at_hand(const KernelReferences<T>& landmarks) const {
    return whole.rows() > 0 ? whole : landmarks.rows;
  }
};

template <Real T>
LandmarkSource<T> landmark_source(const Samples<T>& x, const Kernel& kernel);

// `count` different rows, ascending.
template <Real T>
std::vector<Index> draw_landmarks(const LandmarkSource<T>& source, Index count, Sampling sampling,
                                  std::uint64_t seed, const Context& context);

}  // namespace lowdim::detail
