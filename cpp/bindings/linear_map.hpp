#pragma once

#include "lowdim/supervised/linear_map.hpp"
#include "targets.hpp"

namespace lowdim::python {

// The fields of a model that derives from `LinearMap`.
template <class Model, class Visit>
void visit_linear_map(Model& model, Visit visit) {
  visit("mean", model.mean);
  visit("components", model.components);
}

}  // namespace lowdim::python
