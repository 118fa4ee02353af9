#include "lowdim/neighbors/neighbor_index.hpp"

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "neighbors/index_parts.hpp"

namespace lowdim {

using detail::Finder;
using detail::IndexParts;

template <Real T>
NeighborIndex<T>::NeighborIndex(const Samples<T>& x, const Metric& metric, const Context& context)
    : NeighborIndex(IndexParts<T>::build(x, {metric}, context)) {}

template <Real T>
NeighborIndex<T> NeighborIndex<T>::approximate(const Samples<T>& x, const Metric& metric,
                                               const Context& context) {
  return IndexParts<T>::build(x, {metric, true}, context);
}

template <Real T>
void NeighborIndex<T>::add(const Samples<T>& x, const Context& context) {
  parts_ = IndexParts<T>::of(*this).with_rows(x, context);
}

template <Real T>
Index NeighborIndex<T>::size() const {
  return empty() ? 0 : parts_->size();
}

template <Real T>
bool NeighborIndex<T>::is_approximate() const {
  return IndexParts<T>::of(*this).options().approximate;
}

template <Real T>
const Samples<T>& NeighborIndex<T>::samples() const {
  return IndexParts<T>::of(*this).samples();
}

template <Real T>
const Metric& NeighborIndex<T>::metric() const {
  return IndexParts<T>::of(*this).options().metric;
}

template <Real T>
Neighbors<T> NeighborIndex<T>::knn(Index k, const Context& context) const {
  return IndexParts<T>::of(*this).whole(context).nearest(nullptr, k, context);
}

template <Real T>
Neighbors<T> NeighborIndex<T>::knn(const Samples<T>& queries, Index k,
                                   const Context& context) const {
  return IndexParts<T>::of(*this).nearest(queries, k, context);
}

template <Real T>
Csr<T> NeighborIndex<T>::radius_neighbors(double radius, const Context& context) const {
  return IndexParts<T>::of(*this).whole(context).within(nullptr, radius, context);
}

template <Real T>
Csr<T> NeighborIndex<T>::radius_neighbors(const Samples<T>& queries, double radius,
                                          const Context& context) const {
  return IndexParts<T>::of(*this).within(queries, radius, context);
}

template <class T>
Neighbors<T> knn(const Samples<T>& x, Index k, const NeighborOptions& options,
                 const Context& context) {
  if (k < x.rows()) Finder<T>::require_room(x.rows(), k);
  return Finder<T>(x, options, x.rows(), context).nearest(nullptr, k, context);
}

template <class T>
Neighbors<T> knn(const Samples<T>& x, const Samples<T>& queries, Index k,
                 const NeighborOptions& options, const Context& context) {
  if (k <= x.rows()) Finder<T>::require_room(queries.rows(), k);
  return Finder<T>(x, options, queries.rows(), context).nearest(&queries, k, context);
}

template <class T>
Csr<T> radius_neighbors(const Samples<T>& x, double radius, const NeighborOptions& options,
                        const Context& context) {
  return Finder<T>(x, {options.metric}, x.rows(), context).within(nullptr, radius, context);
}

template <class T>
Csr<T> radius_neighbors(const Samples<T>& x, const Samples<T>& queries, double radius,
                        const NeighborOptions& options, const Context& context) {
  return Finder<T>(x, {options.metric}, queries.rows(), context).within(&queries, radius, context);
}

void detail::describe(NeighborOptions& options, Description& visit) {
  describe(options.metric, visit);
  visit("approximate", options.approximate);
}

template <class T>
detail::ModelSummary detail::describe(NeighborIndex<T>& index, Description& visit) {
  visit("index", index);
  visit.require(!index.empty(), "index");
  return summary<T>("NeighborIndex", "NeighborIndex", index.empty() ? 0 : index.samples().cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(NeighborIndex);
template class NeighborIndex<float>;
template class NeighborIndex<double>;
#define INSTANTIATE(T)                                                                           \
  template Neighbors<T> knn(const Samples<T>&, Index, const NeighborOptions&, const Context&);   \
  template Neighbors<T> knn(const Samples<T>&, const Samples<T>&, Index, const NeighborOptions&, \
                            const Context&);                                                     \
  template Csr<T> radius_neighbors(const Samples<T>&, double, const NeighborOptions&,            \
                                   const Context&);                                              \
  template Csr<T> radius_neighbors(const Samples<T>&, const Samples<T>&, double,                 \
                                   const NeighborOptions&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
