#pragma once

#include "lowdim/cluster/gaussian_mixture.hpp"
#include "model.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<CovarianceType> =
    std::to_array<std::string_view>({"full", "tied", "diag", "spherical"});

template <class Model, class Visit>
void visit_mixture(Model& model, Visit visit) {
  visit("covariance_type", model.covariance_type);
  visit("weights", model.weights);
  visit("means", model.means);
  visit("covariances", model.covariances);
  visit("whiteners", model.whiteners);
  visit("lower_bounds", model.lower_bounds);
  visit("converged", model.converged);
}

}  // namespace lowdim::python
