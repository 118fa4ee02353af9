#pragma once

#include <algorithm>
#include <string_view>

#include "core/message.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// An eigenvalue below this share of the largest is rounding: four units in the last place of a
// float, or ten times the least residual that the eigensolver checks.
template <Real T>
constexpr double kNegligible = std::same_as<T, float> ? 5e-7 : 1e-10;

// How many leading eigenvalues are positive beyond the rounding of T, and beyond `noise`. Warns
// unless all are; `cause` is what a negative one means.
template <Real T>
Index count_positive(const Vector<double>& eigenvalues, std::string_view cause,
                     const Context& context, double noise = 0) {
  const double floor = std::max(noise, kNegligible<T> * eigenvalues.cwiseAbs().maxCoeff());
  const Index positive = (eigenvalues.array() > floor).count(), asked = eigenvalues.size();
  if (positive < asked) {
    const double lowest = eigenvalues(asked - 1);
    warn(context, WarningKind::non_positive_eigenvalue, "Only ", positive, " of the ", asked,
         " largest eigenvalues are positive, so the other columns of the embedding are zero. ",
         lowest < -floor
             ? message(cause, ": the lowest of those eigenvalues is negative, ", lowest, ". ")
             : "",
         "Lower n_components.");
  }
  return positive;
}

}  // namespace lowdim::detail
