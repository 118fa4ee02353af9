#pragma once

#include <string>

#include "lowdim/core/described.hpp"

namespace lowdim::detail {

// What is wrong with a model that is saved or loaded, or nothing: a shape that contradicts its
// description, a position out of range, a NaN, or a broken sparse matrix. It reads every entry.
std::string model_fault(Described model);

}  // namespace lowdim::detail
