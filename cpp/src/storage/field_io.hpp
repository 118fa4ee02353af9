// The fields of a described struct to and from the header and the arrays of a saved file.
#pragma once

#include "lowdim/core/described.hpp"
#include "storage/container.hpp"

namespace lowdim::detail {

// Adds to the JSON object `fields`. The new arrays refer to the memory of the struct.
void write_fields(Described object, Json& fields, std::vector<StoredArray>& arrays);

// Returns how many fields it found. One that the file lacks keeps its default, which lets a model
// gain fields.
Index read_fields(Described object, const Json& fields, ContainerReader& file,
                  const Context& context);

// Reads a whole model, and refuses unknown fields and those that contradict each other.
void read_model(Described model, const Json& fields, ContainerReader& file, const Context& context);

}  // namespace lowdim::detail
