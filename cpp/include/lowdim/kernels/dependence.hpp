#pragma once

#include <cstdint>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"

// Each measure sweeps once over the pairs of rows, in tiles and in double: O(n^2 d) time and O(n d)
// memory. A Gaussian or Laplacian kernel whose gamma is not set takes the median distance m for its
// width, as 1 / (2 m^2) or 1 / m. Classes are a column of numbers with the delta kernel.
namespace lowdim {

struct HsicOptions {
  Kernel kernel = {};
  Kernel kernel_y = {};
  bool unbiased = false;  ///< The estimate of Song et al. (2012), which can be negative.
};

struct MmdOptions {
  Kernel kernel = {};  ///< One for the pooled rows. It cannot be precomputed.
  bool unbiased = false;
};

struct Permutations {
  Index count = 999;
  std::uint64_t seed = 0;
};

struct PermutationTest {
  double statistic = 0;
  /// (1 + the permutations whose statistic reaches that) / (1 + their number).
  double p_value = 1;
};

/// The Hilbert-Schmidt independence criterion of paired rows, trace(K H B H) / (n - 1)^2 (Gretton,
/// Bousquet, Smola and Schoelkopf, 2005).
/// @throws InvalidArgument for faulty rows or kernels, unequal numbers of rows, or fewer than 2
/// (4 if unbiased).
template <class T>
LOWDIM_API double hsic(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
                       const HsicOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(hsic)

/// The square of the maximum mean discrepancy between two unpaired samples (Gretton et al., 2012).
/// @throws InvalidArgument for faulty rows or kernels, unequal numbers of columns, or if unbiased a
/// sample of one row.
template <class T>
LOWDIM_API double mmd(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
                      const MmdOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(mmd)

/// The distance correlation of paired rows, not squared (Szekely, Rizzo and Bakirov, 2007). It is 0
/// if either sample is constant. For two single columns the time is O(n log n).
/// @throws InvalidArgument for faulty rows, unequal numbers of them, or fewer than 2.
template <class T>
LOWDIM_API double distance_correlation(const Samples<T>& x,
                                       const std::type_identity_t<Samples<T>>& y,
                                       const Context& context = {});
LOWDIM_ANY_INPUT(distance_correlation)

/// The same with a p-value. Each permutation adds O(n^2) time; all take up to 8 kB for each row.
template <class T>
LOWDIM_API PermutationTest hsic_test(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
                                     const HsicOptions& options = {},
                                     const Permutations& permutations = {},
                                     const Context& context = {});
LOWDIM_ANY_INPUT(hsic_test)

template <class T>
LOWDIM_API PermutationTest mmd_test(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
                                    const MmdOptions& options = {},
                                    const Permutations& permutations = {},
                                    const Context& context = {});
LOWDIM_ANY_INPUT(mmd_test)

template <class T>
LOWDIM_API PermutationTest distance_correlation_test(const Samples<T>& x,
                                                     const std::type_identity_t<Samples<T>>& y,
                                                     const Permutations& permutations = {},
                                                     const Context& context = {});
LOWDIM_ANY_INPUT(distance_correlation_test)

LOWDIM_DESCRIBED(HsicOptions)
LOWDIM_DESCRIBED(MmdOptions)
LOWDIM_DESCRIBED(Permutations)
LOWDIM_DESCRIBED(PermutationTest)

}  // namespace lowdim
