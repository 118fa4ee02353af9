#include "lowdim/supervised/linear_map.hpp"

#include "core/instantiate.hpp"
#include "statistics/projection.hpp"

namespace lowdim {

template <class T>
Matrix<T> transform(const LinearMap<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return detail::project_rows(x, model.mean, model.components, context);
}

LOWDIM_INSTANTIATE_TRANSFORM(LinearMap);

}  // namespace lowdim
