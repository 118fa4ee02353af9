#include "support/fields.hpp"

#include "core/description.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"
#include "lowdim/selection/subset_scorer.hpp"

namespace lowdim::python {
namespace {

struct FieldReader {
  py::handle given;
  const Context& context;

  void operator()(const detail::Choice& choice) const {
    const auto word = given.cast<std::string>();
    if (!choice.choose(word)) throw py::value_error("'" + word + "' is not a known choice.");
  }

  template <class Value>
  void operator()(Value* value) const {
    if constexpr (requires { assign(*value, given); }) {
      assign(*value, given);
    } else {
      *value = given.cast<Value>();
    }
  }

  // Pairs of arrays: the training rows and the test rows.
  void operator()(std::vector<Fold>* folds) const {
    for (const py::handle fold : given) {
      assign(folds->emplace_back().train, fold[py::int_(0)]);
      assign(folds->back().test, fold[py::int_(1)]);
    }
  }

  template <Real T>
  void operator()(NeighborIndex<T>* index) const {
    if (given.is_none()) return;
    const auto parts = given.cast<py::dict>();
    Samples<T> rows;
    Metric metric;
    assign(rows, parts["samples"]);
    read_fields(detail::described(metric), py::make_tuple(parts["metric"], parts["p"]));
    const bool approximate = parts.contains("approximate") && parts["approximate"].cast<bool>();
    const py::gil_scoped_release unlocked;
    *index = approximate ? NeighborIndex<T>::approximate(rows, metric, context)
                         : NeighborIndex<T>(rows, metric, context);
  }
};

struct FieldViewer {
  py::handle owner;

  py::object operator()(const detail::Choice& choice) const { return py::cast(choice.word()); }

  template <class Value>
  py::object operator()(const Value* value) const {
    if constexpr (requires { view(*value, owner); }) {
      return view(*value, owner);
    } else {
      return py::cast(*value);
    }
  }

  template <Real T>
  py::object operator()(const NeighborIndex<T>* index) const {
    return index->empty() ? py::none() : py::cast(*index);
  }
};

}  // namespace

void read_fields(detail::Described object, py::handle given, const Context& context) {
  const bool by_position = py::isinstance<py::tuple>(given);
  const std::size_t count = py::len(given);
  std::size_t used = 0;
  detail::Description description([&](const detail::Field& field) {
    if (by_position ? used == count : !given.contains(field.key)) return;
    const py::object value = by_position ? py::object(given[py::int_(used)]) : given[field.key];
    std::visit(FieldReader{value, context}, field.value);
    ++used;
  });
  object(description);
  if (used != count) {
    throw py::value_error("There are unknown fields. They may come from a newer lowdim.");
  }
}

py::dict show_fields(detail::Described object, py::handle owner) {
  py::dict fields;
  detail::Description description([&](const detail::Field& field) {
    fields[field.key] = std::visit(FieldViewer{owner}, field.value);
  });
  object(description);
  return fields;
}

}  // namespace lowdim::python
