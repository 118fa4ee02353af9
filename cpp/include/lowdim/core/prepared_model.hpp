#pragma once

#include <memory>
#include <utility>
#include <variant>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/error.hpp"
#include "lowdim/core/row_buffers.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim {
namespace detail {

// A model's own `transform` and `predict`; null where it has none.
template <Real T>
struct GeneralRoutes {
  Matrix<T> (*transform)(const void* model, const Samples<T>&, const Context&) = nullptr;
  std::vector<Index> (*predict)(const void* model, const Samples<T>&, const Context&) = nullptr;
};

struct ErasedModel {
  std::shared_ptr<const void> object;
  std::variant<GeneralRoutes<float>, GeneralRoutes<double>> routes;
  Described description = {};
  void (*find_shortcuts)(const void* model, Shortcuts&) = nullptr;
};

// A model that is no template works in double.
template <template <class> class Kind, Real T>
T number_type_of(const Kind<T>*);
double number_type_of(const void*);

template <class Model>
ErasedModel erase_model(const std::shared_ptr<const Model>& held) {
  using T = decltype(number_type_of(held.get()));
  GeneralRoutes<T> routes;
  if constexpr (requires(const Samples<T>& x) { transform(*held, x, Context()); }) {
    routes.transform = [](const void* model, const Samples<T>& x, const Context& context) {
      return transform(*static_cast<const Model*>(model), x, context);
    };
  }
  if constexpr (requires(const Samples<T>& x) { predict(*held, x, Context()); }) {
    routes.predict = [](const void* model, const Samples<T>& x, const Context& context) {
      return predict(*static_cast<const Model*>(model), x, context);
    };
  }
  ErasedModel erased{held, routes};
  if constexpr (DescribedModel<Model>) erased.description = described(*held);
  if constexpr (requires(Shortcuts& found) { find_shortcuts(*held, found); }) {
    erased.find_shortcuts = [](const void* model, Shortcuts& found) {
      find_shortcuts(*static_cast<const Model*>(model), found);
    };
  }
  return erased;
}

struct Snapshot;

}  // namespace detail

/// A snapshot of a fitted model of any kind and number type, from `prepare`. It never changes, so
/// any number of threads may use it at once. Copies share it.
class LOWDIM_API PreparedModel {
 public:
  /// Holds no model, and can do nothing.
  PreparedModel() = default;
  PreparedModel(detail::ErasedModel model, const Context& context);

  Index n_features() const;
  /// The columns that `transform_into` writes; 0 if the model has no `transform`.
  Index n_outputs() const;
  bool can_transform() const;
  bool can_predict() const;

 private:
  friend struct detail::Snapshot;
  std::shared_ptr<const detail::Snapshot> snapshot_;
};

/// Checks a model once, and packs it for serving. Later changes to `model` have no effect; move it
/// in to save the copy. A selector's `transform` is `select_columns`.
/// @throws InvalidArgument if the model is not fitted; OutOfMemory.
template <class Model>
  requires detail::DescribedModel<Model> ||
           requires(const Model& model, detail::Shortcuts& found) { find_shortcuts(model, found); }
PreparedModel prepare(Model model, const Context& context = {}) {
  return {detail::erase_model(std::make_shared<const Model>(std::move(model))), context};
}

/// Writes what `transform` gives, up to rounding, to `out`: n x `n_outputs()` for n rows, apart
/// from x in memory. For linear and centre-based models, up to 16 rows allocate nothing, take no
/// lock, wake no thread and call no BLAS; docs/serving.md lists them. After an error, `out` holds
/// nothing of use.
/// @throws InvalidArgument if the model has no `transform`, if a size is wrong, and whatever
/// `transform` throws.
LOWDIM_API void transform_into(const PreparedModel& model, const InputRows& x,
                               const OutputRows& out, const Context& context = {});
LOWDIM_ANY_INPUT_AS(transform_into, PreparedModel, InputRows, OutputRows, Context)

/// The same for `predict`, with one label for each row.
/// @throws InvalidArgument likewise.
LOWDIM_API void predict_into(const PreparedModel& model, const InputRows& x,
                             const OutputLabels& labels, const Context& context = {});
LOWDIM_ANY_INPUT_AS(predict_into, PreparedModel, InputRows, OutputLabels, Context)

}  // namespace lowdim
