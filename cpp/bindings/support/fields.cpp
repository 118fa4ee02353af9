#include "support/fields.hpp"

#include "core/description.hpp"
#include "lowdim/selection/subset_scorer.hpp"
#include "neighbors/index_parts.hpp"

namespace lowdim::python {
namespace {

// Calls the package's wrapper of a user's function with copies of the rows.
struct PythonRowFunction {
  std::shared_ptr<const void> function;

  py::handle handle() const { return static_cast<PyObject*>(const_cast<void*>(function.get())); }

  double operator()(detail::FunctionRow a, detail::FunctionRow b) const {
    const py::gil_scoped_acquire locked;
    return handle()(view<double>(a, {}), view<double>(b, {}), a.is_sparse).cast<double>();
  }
};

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

  void operator()(RowFunction* function) const {
    if (!given.is_none()) *function = PythonRowFunction{keep_alive(given)};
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
    const py::object settings = parts.attr("copy")();
    for (const char* key : {"samples", "approximate", "part_rows"})
      settings.attr("pop")(key, py::none());
    read_fields(detail::described(metric), settings);
    const bool approximate = parts.contains("approximate") && parts["approximate"].cast<bool>();
    std::vector<Index> part_rows;
    if (parts.contains("part_rows")) assign(part_rows, parts["part_rows"]);
    const py::gil_scoped_release unlocked;
    *index = detail::IndexParts<T>::build(rows, {metric, approximate}, context, part_rows);
  }
};

struct FieldViewer {
  py::handle owner;

  py::object operator()(const detail::Choice& choice) const { return py::cast(choice.word()); }

  py::object operator()(const RowFunction* function) const {
    const auto* held = function->target<PythonRowFunction>();
    return held ? py::reinterpret_borrow<py::object>(held->handle()) : py::none();
  }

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
