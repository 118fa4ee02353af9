#pragma once

#include "lowdim/selection/subset_scorer.hpp"
#include "model.hpp"

namespace lowdim::python {

// Pairs of arrays: the training rows and the test rows.
template <>
inline void from_state(std::vector<Fold>& field, const py::object& value) {
  for (const auto& [train, test] : value.cast<std::vector<std::pair<py::object, py::object>>>()) {
    from_state(field.emplace_back().train, train);
    from_state(field.back().test, test);
  }
}

}  // namespace lowdim::python
