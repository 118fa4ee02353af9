#include "graph/description_parts.hpp"
#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

void bind_graph(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind("knn_graph", knn_graph<T>);
    bind("radius_graph", radius_graph<T>);
    bind("connected_components", connected_components<T>);
    bind("join_components", join_components<T>);
    bind("geodesics", [](const CsrView<T>& graph, std::optional<std::span<const Index>> sources,
                         const Context& context) {
      return sources ? geodesics(graph, *sources, context) : geodesics(graph, context);
    });
    bind("laplacian",
         [](const Samples<T>& affinity, std::string_view word, const Context& context) {
           LaplacianKind kind{};
           detail::Choice(kind, detail::kLaplacianWords).choose(word);
           return laplacian(affinity, kind, context);
         });
  });
}

}  // namespace lowdim::python
