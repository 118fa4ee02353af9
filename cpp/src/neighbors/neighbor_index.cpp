#include "lowdim/neighbors/neighbor_index.hpp"

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "neighbors/finder.hpp"

namespace lowdim {

using detail::Finder;

template <Real T>
NeighborIndex<T>::NeighborIndex(const Samples<T>& x, const Metric& metric, const Context& context)
    : finder_(std::make_shared<Finder<T>>(detail::retain(x), NeighborOptions{metric}, x.rows(),
                                          context)) {}

template <Real T>
NeighborIndex<T> NeighborIndex<T>::approximate(const Samples<T>& x, const Metric& metric,
                                               const Context& context) {
  NeighborIndex index;
  index.finder_ = std::make_shared<Finder<T>>(detail::retain(x), NeighborOptions{metric, true},
                                              x.rows(), context);
  return index;
}

template <Real T>
bool NeighborIndex<T>::is_approximate() const {
  return finder().options().approximate;
}

template <Real T>
const Finder<T>& NeighborIndex<T>::finder() const {
  if (empty()) detail::fail("The neighbour index holds no points. Construct it from samples.");
  return *finder_;
}

template <Real T>
const Samples<T>& NeighborIndex<T>::samples() const {
  return finder().samples();
}

template <Real T>
const Metric& NeighborIndex<T>::metric() const {
  return finder().options().metric;
}

template <Real T>
Neighbors<T> NeighborIndex<T>::knn(Index k, const Context& context) const {
  return finder().nearest(nullptr, k, context);
}

template <Real T>
Neighbors<T> NeighborIndex<T>::knn(const Samples<T>& queries, Index k,
                                   const Context& context) const {
  return finder().nearest(&queries, k, context);
}

template <Real T>
Csr<T> NeighborIndex<T>::radius_neighbors(double radius, const Context& context) const {
  return finder().within(nullptr, radius, context);
}

template <Real T>
Csr<T> NeighborIndex<T>::radius_neighbors(const Samples<T>& queries, double radius,
                                          const Context& context) const {
  return finder().within(&queries, radius, context);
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
