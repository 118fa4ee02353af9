#include "lowdim/supervised/linear_map.hpp"

#include "core/instantiate.hpp"
#include "statistics/packed_axes.hpp"

namespace lowdim {

template <class T>
Matrix<T> transform(const LinearMap<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return detail::project_rows(x, model.mean, model.components, context);
}

template <class T>
void detail::find_shortcuts(const LinearMap<T>& model, Shortcuts& found) {
  found.transform = linear_shortcut<T>(model.mean, model.components);
}

LOWDIM_INSTANTIATE_TRANSFORM(LinearMap);
LOWDIM_INSTANTIATE_SHORTCUTS(LinearMap);

}  // namespace lowdim
