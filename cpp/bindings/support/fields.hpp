// A described struct crosses the boundary as a dictionary of plain values and arrays. That is how
// options come in, and how a model is shown, pickled and rebuilt.
#pragma once

#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "support/arrays.hpp"

namespace lowdim::python {

// A field that the dictionary lacks keeps its default, which lets a model gain fields. A tuple
// gives the first fields in their order. `context` builds a neighbour index again from its rows.
void read_fields(detail::Described object, py::handle given, const Context& context = {});

// The arrays are views of memory that `owner` keeps alive.
py::dict show_fields(detail::Described object, py::handle owner);

}  // namespace lowdim::python
