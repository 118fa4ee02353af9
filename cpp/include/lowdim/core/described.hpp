#pragma once

#include "lowdim/core/base.hpp"

// Nothing here is part of the interface. It lets `save`, `load` and the Python package reach the
// fields of a struct through the list that its source file gives.
namespace lowdim::detail {

class Description;

struct ModelSummary {
  const char* type = "";
  int bits = 0;
  const char* estimators = "";  // The Python classes that hold it; a file gets the first.
  Index n_features = 1;
};

// An object with its type erased. It is changed only if the reader of its description does that.
struct Described {
  void* object;
  ModelSummary (*describe_object)(void*, Description&);

  ModelSummary operator()(Description& visit) const { return describe_object(object, visit); }
};

template <class Object>
concept DescribedModel = requires(Object& object, Description& visit) {
  { describe(object, visit) } -> std::same_as<ModelSummary>;
};

template <class Object>
Described described(const Object& object) {
  return {const_cast<Object*>(&object), [](void* erased, Description& visit) {
            if constexpr (DescribedModel<Object>) {
              return describe(*static_cast<Object*>(erased), visit);
            } else {
              describe(*static_cast<Object*>(erased), visit);
              return ModelSummary();
            }
          }};
}

}  // namespace lowdim::detail

// These declare that list: for options or a part of a model, and for a whole model.
#define LOWDIM_DESCRIBED(Struct)        \
  namespace detail {                    \
  void describe(Struct&, Description&); \
  }
#define LOWDIM_SAVED(Model)                               \
  namespace detail {                                      \
  LOWDIM_API ModelSummary describe(Model&, Description&); \
  }
#define LOWDIM_SAVED_FOR_REALS(Model)                        \
  namespace detail {                                         \
  template <class T>                                         \
  LOWDIM_API ModelSummary describe(Model<T>&, Description&); \
  }
