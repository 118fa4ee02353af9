#include "graph/paths/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "graph/paths/sweep.simd.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

using simd::kSources;

template <Real T>
Sweep<T>::Sweep(const Hierarchy<T>& hierarchy)
    : network_(hierarchy.network),
      eliminated_(hierarchy.eliminated),
      guide_(network_),
      distances_(network_.size() * kSources),
      flags_(network_.size()),
      reached_(network_.size()) {}

template <Real T>
void Sweep<T>::aim(Vertex centre, const Context& context) {
  guide_.run(centre, context);
  order_.clear();
  for (const Vertex v : guide_.order()) {
    if (v >= eliminated_) order_.push_back(v);
  }
  for (Index v = eliminated_; v < network_.size(); ++v) {
    if (std::isinf(guide_.distances()[v])) order_.push_back(static_cast<Vertex>(v));
  }
}

template <Real T>
void Sweep<T>::run(std::span<const Vertex> sources, T* const* rows, const Context& context) {
  climb(sources);
  cross_core(context);
  const auto& kernels = simd::active<simd::PathKernels<T>>();
  kernels.descend(network_.arcs(), eliminated_, distances_.data(), reached_.data());
  kernels.write_rows(distances_.data(), network_.positions.data(), network_.size(), rows);
}

template <Real T>
void Sweep<T>::clear(Index begin, Index end) {
  std::fill(&distances_[begin * kSources], &distances_[end * kSources],
            std::numeric_limits<T>::infinity());
}

// Follows the upward arcs from the sources as far as the core.
template <Real T>
void Sweep<T>::climb(std::span<const Vertex> sources) {
  std::ranges::fill(reached_, 0);
  for (const Vertex source : sources) reached_[source] = 1;
  climbed_.clear();
  for (Vertex v = 0; v < eliminated_; ++v) {
    if (reached_[v] == 0) continue;
    climbed_.push_back(v);
    clear(v, v + 1);
    for (Index arc = network_.offsets[v]; arc < network_.offsets[v + 1]; ++arc) {
      reached_[network_.heads[arc]] = 1;
    }
  }
  clear(eliminated_, network_.size());
  for (Index lane = 0; lane < std::ssize(sources); ++lane) {
    distances_[sources[lane] * kSources + lane] = 0;
    flags_[sources[lane]] = 1;
  }
  simd::active<simd::PathKernels<T>>().push(network_.arcs(), climbed_.data(), std::ssize(climbed_),
                                            1, distances_.data(), flags_.data());
}

// Pulling serves while most vertices still change, and pushing from those few that do afterwards.
template <Real T>
void Sweep<T>::cross_core(const Context& context) {
  const auto& kernels = simd::active<simd::PathKernels<T>>();
  const Index count = std::ssize(order_);
  auto relax = kernels.pull;
  for (Index step = 1, changed = count; changed > 0; step = -step) {
    if (2 * changed < count) relax = kernels.push;
    const Vertex* first = step > 0 ? &order_.front() : &order_.back();
    changed = relax(network_.arcs(), first, count, step, distances_.data(), flags_.data());
    check_cancelled(context);
  }
}

template class Sweep<float>;
template class Sweep<double>;

}  // namespace lowdim::detail
