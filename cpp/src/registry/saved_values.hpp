// The Python values that a saved file holds beside its models; see docs/saving.md.
#pragma once

#include "storage/container.hpp"

namespace lowdim::detail {

// The member of an object, or null if it has none.
const Json& member_or_null(const Json& object, std::string_view key);

// The entries of a list, a tuple or an array of any type.
std::vector<double> saved_numbers(const Json& value, ContainerReader& file);
// The same as text in UTF-8. A whole number has no decimal point, and a time is its ticks.
std::vector<std::string> saved_names(const Json& value, ContainerReader& file);

double saved_number(const Json& value);

}  // namespace lowdim::detail
