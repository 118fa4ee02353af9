#pragma once

#include "distributed/blocks.hpp"
#include "model.hpp"

// Python's `Blocks` as those of C++. A method's binding for them overloads the one for arrays.
namespace lowdim::python {

class BlockSource : public py::object {
  static bool is_source(PyObject* object) {
    return PyObject_HasAttrString(object, "run_pass") != 0;
  }

 public:
  PYBIND11_OBJECT_DEFAULT(BlockSource, py::object, is_source)
};

// It is made with the GIL, and used without.
template <Real T>
class PythonBlocks final : public detail::BlocksOf<T> {
 public:
  explicit PythonBlocks(const BlockSource& source)
      : detail::BlocksOf<T>(source.attr("starts").cast<std::vector<Index>>(),
                            source.attr("shape")[py::int_(1)].cast<Index>(),
                            source.attr("workers").cast<Index>()),
        source_(source) {}

  std::vector<detail::Bytes> run(std::string_view pass, const detail::Bytes& shared,
                                 const std::vector<detail::BlockTask>& tasks,
                                 bool merged) const override {
    const py::gil_scoped_acquire locked;
    py::list listed;
    for (const auto& [block, rows, columns, own] : tasks) {
      listed.append(py::make_tuple(block, view(rows, py::handle()), columns, py::bytes(own)));
    }
    return source_.attr("run_pass")(pass, py::bytes(shared), listed, merged)
        .template cast<std::vector<detail::Bytes>>();
  }

  Samples<T> take(std::span<const Index> rows) const override {
    const py::gil_scoped_acquire locked;
    return as_samples<T>(source_.attr("take")(view(rows, py::handle())));
  }

  Neighbors<T> nearest(const Neighborhood& neighborhood) const override {
    const py::gil_scoped_acquire locked;
    const Metric metric = neighborhood.metric;
    const py::tuple found = source_.attr("neighbors")(neighborhood.n_neighbors,
                                                      MetricTuple(to_word(metric.kind), metric.p));
    Neighbors<T> result;
    from_state(result.indices, found[0]);
    from_state(result.distances, found[1]);
    return result;
  }

 private:
  py::handle source_;
};

// Calls action(T{}) for the number type of the blocks.
template <class Action>
py::object by_block_type(const BlockSource& source, Action action) {
  if (source.attr("dtype").attr("itemsize").cast<int>() == 4) return action(float{});
  return action(double{});
}

// Gives name(x, options, call) a form for blocks: fit(blocks, options, context).
template <class Options, class Fit, class Fields>
void bind_block_method(py::module_& module, const char* name, Fit fit, Fields fields) {
  module.def(
      name,
      [fit, fields](const BlockSource& x, const py::dict& options, Call& call) {
        const auto settings = read_options<Options>(options, fields);
        return by_block_type(x, [&]<Real T>(T) {
          const PythonBlocks<T> blocks(x);
          return release(
              call.run([&](const Context& context) { return fit(blocks, settings, context); }));
        });
      },
      py::arg("x"), py::arg("options"), py::arg("call"), py::prepend());
}

}  // namespace lowdim::python

template <>
struct pybind11::detail::handle_type_name<lowdim::python::BlockSource> {
  static constexpr auto name = const_name("Blocks");
};
