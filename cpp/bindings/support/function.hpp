// A C++ function as one that Python can call. Its signature says how each argument is read, and a
// `Context` is read from the `Call` in its place. The function itself runs without the GIL.
//
// pybind11 would compile its whole machinery again for each of several hundred signatures, which
// costs more than any room of the library.
#pragma once

#include <optional>
#include <tuple>

#include "lowdim/core/targets.hpp"
#include "support/call.hpp"
#include "support/fields.hpp"
#include "support/model.hpp"

namespace lowdim::python {

// A neighbour index is described as a model is, so that it can be saved, but is no `Model`.
template <class Value>
concept HasPythonClass = requires(Value index) { index.is_approximate(); };

template <class Struct>
concept DescribedStruct =
    requires(Struct& object, detail::Description& visit) { describe(object, visit); };

// A room specialises this for a type of its own.
template <class Value>
struct Argument {
  static decltype(auto) read(py::handle given) {
    if constexpr (std::same_as<Value, Context>) {
      return given.cast<Call&>().context();
    } else if constexpr (detail::DescribedModel<Value>) {
      // Only a method takes a model, and methods are looked up by its type.
      return *static_cast<const Value*>(given.cast<const Model&>().object.get());
    } else if constexpr (DescribedStruct<Value>) {
      Value value;
      read_fields(detail::described(value), given);
      return value;
    } else if constexpr (requires(Value value) { assign(value, given); }) {
      Value value;
      assign(value, given);
      return value;
    } else {
      return given.cast<Value>();
    }
  }
};

template <HasPythonClass Value>
struct Argument<Value> {
  static Value read(py::handle given) { return given.cast<Value>(); }
};

template <class Value>
struct Argument<std::optional<Value>> {
  static std::optional<Value> read(py::handle given) {
    if (given.is_none()) return {};
    return Argument<Value>::read(given);
  }
};

// A vector of class numbers, or a matrix of doubles.
template <>
struct Argument<Targets> {
  static Targets read(py::handle y) {
    if (y.is_none()) return {};
    if (py::isinstance<Array<Index>>(y)) return as_span<Index>(y);
    return as_matrix<double>(y);
  }
};

// The reply of a block.
inline py::object release(const std::string& bytes) { return py::bytes(bytes); }

template <HasPythonClass Result>
py::object release(Result result) {
  return py::cast(std::move(result));
}

// Hands a result over to Python: arrays to NumPy, and a described struct as its fields.
template <class Result>
  requires(!std::same_as<Result, std::string> && !HasPythonClass<Result>)
py::object release(Result result) {
  if constexpr (detail::DescribedModel<Result>) {
    return py::cast(hold(std::move(result)));
  } else if constexpr (DescribedStruct<Result> || requires { view(result, py::handle()); }) {
    auto held = std::make_unique<Result>(std::move(result));
    const py::capsule owner(held.get(), [](void* data) { delete static_cast<Result*>(data); });
    if constexpr (DescribedStruct<Result>) {
      return show_fields(detail::described(*held.release()), owner);
    } else {
      return view(*held.release(), owner);
    }
  } else if constexpr (requires { std::tuple_size<Result>::value; }) {
    return std::apply([](auto&... parts) { return py::make_tuple(release(std::move(parts))...); },
                      result);
  } else {
    return py::cast(std::move(result));
  }
}

// A result of two members, as one that becomes a tuple.
template <class Struct>
auto as_pair(Struct both) {
  auto& [first, second] = both;
  return std::pair(std::move(first), std::move(second));
}

template <class Result, class... Parameters>
Result without_gil(Result (*function)(Parameters...), std::type_identity_t<Parameters>... values) {
  const py::gil_scoped_release unlocked;
  return function(std::forward<Parameters>(values)...);
}

template <class Result, class... Parameters, std::size_t... Place>
py::object invoke(Result (*function)(Parameters...), const py::args& given,
                  std::index_sequence<Place...>) {
  return release(without_gil(function, Argument<std::remove_cvref_t<Parameters>>::read(
                                           PyTuple_GET_ITEM(given.ptr(), Place))...));
}

template <class Result, class... Parameters>
Function erase_signature(Result (*function)(Parameters...)) {
  return {reinterpret_cast<void (*)()>(function), sizeof...(Parameters),
          [](void (*erased)(), const py::args& given) {
            return invoke(reinterpret_cast<Result (*)(Parameters...)>(erased), given,
                          std::index_sequence_for<Parameters...>());
          }};
}

}  // namespace lowdim::python
