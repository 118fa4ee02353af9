#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "convert.hpp"
#include "lowdim/graph/affinity.hpp"
#include "lowdim/graph/laplacian.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/kernels/nystrom.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "storage/fields.hpp"

// Enumerations cross the boundary as the words of the Python interface, and small option structs
// as tuples, so that a pickled model holds nothing but plain values.
namespace lowdim::python {

template <class Enum>
constexpr auto kWords = detail::kSavedWords<Enum>;
template <>
inline constexpr auto kWords<Symmetry> =
    std::to_array<std::string_view>({"union", "mutual", "directed"});
template <>
inline constexpr auto kWords<Which> = std::to_array<std::string_view>({"largest", "smallest"});
template <>
inline constexpr auto kWords<Sampling> =
    std::to_array<std::string_view>({"uniform", "k-means++", "pivoted"});
template <>
inline constexpr auto kWords<LaplacianKind> =
    std::to_array<std::string_view>({"unnormalized", "random_walk", "symmetric"});
template <>
inline constexpr auto kWords<AffinityKind> =
    std::to_array<std::string_view>({"neighbors", "mutual", "gaussian", "precomputed"});

template <class Enum>
Enum from_word(const std::string& word) {
  const auto found = std::ranges::find(kWords<Enum>, word);
  if (found == kWords<Enum>.end()) throw py::value_error("'" + word + "' is not a known choice.");
  return static_cast<Enum>(found - kWords<Enum>.begin());
}

template <class Enum>
std::string to_word(Enum value) {
  return std::string(kWords<Enum>[static_cast<std::size_t>(value)]);
}

using MetricTuple = std::pair<std::string, double>;
inline Metric as_metric(const MetricTuple& metric) {
  return {from_word<MetricKind>(metric.first), metric.second};
}

using SolverTuple = std::tuple<std::string, double, std::optional<Index>>;
inline EigenOptions as_solver(const SolverTuple& solver) {
  const auto& [method, tolerance, limit] = solver;
  return {from_word<EigenMethod>(method), tolerance, limit.value_or(EigenOptions().max_iterations)};
}

}  // namespace lowdim::python
