#include "lowdim/lowdim.hpp"
#include "neighbors/index_parts.hpp"
#include "support/binder.hpp"

namespace lowdim::python {
namespace {

template <Real T>
auto nearest_in_index(const NeighborIndex<T>& index, const std::optional<Samples<T>>& queries,
                      Index k, const Context& context) {
  return as_pair(queries ? index.knn(*queries, k, context) : index.knn(k, context));
}

template <Real T>
Csr<T> within_radius(const NeighborIndex<T>& index, const std::optional<Samples<T>>& queries,
                     double radius, const Context& context) {
  return queries ? index.radius_neighbors(*queries, radius, context)
                 : index.radius_neighbors(radius, context);
}

// A new handle, so that Python's threads may go on searching the old one.
template <Real T>
NeighborIndex<T> with_rows(const NeighborIndex<T>& index, const Samples<T>& x,
                           const Context& context) {
  NeighborIndex<T> grown = index;
  grown.add(x, context);
  return grown;
}

template <Real T>
void bind_index(py::module_& module, const char* name) {
  py::class_<NeighborIndex<T>> bound(module, name);
  bound.def("fields", [](py::handle self) {
    const auto& index = self.cast<const NeighborIndex<T>&>();
    py::dict fields(py::arg("samples") = view(index.samples(), self));
    fields.attr("update")(show_fields(detail::described(index.metric()), self));
    fields["approximate"] = index.is_approximate();
    if (const auto& sizes = detail::IndexParts<T>::of(index).part_rows(); !sizes.empty()) {
      fields["part_rows"] = view(sizes, self);
    }
    return fields;
  });
  bound.def_property_readonly("size", &NeighborIndex<T>::size);
  bound.attr("with_rows") = as_method("with_rows", erase_signature(with_rows<T>));
  bound.attr("knn") = as_method("knn", erase_signature(nearest_in_index<T>));
  bound.attr("radius_neighbors") = as_method("radius_neighbors", erase_signature(within_radius<T>));
}

}  // namespace

void bind_neighbors(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind("neighbor_index", [](const Samples<T>& x, const Metric& metric, bool approximate,
                              const std::vector<Index>& part_rows, const Context& context) {
      return detail::IndexParts<T>::build(x, {metric, approximate}, context, part_rows);
    });
    bind("knn", [](const Samples<T>& x, const std::optional<Samples<T>>& queries, Index k,
                   const Metric& metric, bool approximate, const Context& context) {
      const NeighborOptions options{metric, approximate};
      return as_pair(queries ? knn(x, *queries, k, options, context) : knn(x, k, options, context));
    });
    bind("pairwise_distances", [](const Samples<T>& x, const std::optional<Samples<T>>& y,
                                  const Metric& metric, const Context& context) {
      return y ? pairwise_distances(x, *y, metric, context)
               : pairwise_distances(x, metric, context);
    });
    bind("square_form", [](MatrixView<T> row, const Context& context) {
      return square_form<T>({row.data(), row.row(1)}, context);
    });
    bind("radius_neighbors",
         [](const Samples<T>& x, const std::optional<Samples<T>>& queries, double radius,
            const NeighborOptions& options, const Context& context) {
           return queries ? radius_neighbors(x, *queries, radius, options, context)
                          : radius_neighbors(x, radius, options, context);
         });
  });
  bind_index<float>(module, "NeighborIndex32");
  bind_index<double>(module, "NeighborIndex64");
}

}  // namespace lowdim::python
