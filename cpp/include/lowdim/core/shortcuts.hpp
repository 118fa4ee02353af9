#pragma once

#include "lowdim/core/base.hpp"

// Nothing here is part of the interface. It lets `prepare` find the packed form of a model.
namespace lowdim::detail {
struct Shortcuts;
}  // namespace lowdim::detail

// Declares that a model, and any that derives from it, can serve a few rows without allocating.
#define LOWDIM_HAS_SHORTCUTS(Model)                            \
  namespace detail {                                           \
  template <class T>                                           \
  LOWDIM_API void find_shortcuts(const Model<T>&, Shortcuts&); \
  }
