#pragma once

#include <filesystem>

#include "lowdim/core/described.hpp"
#include "lowdim/core/error.hpp"

// Saving needs none of these, but programs have come to rely on getting them here.
#include "lowdim/decomposition/kernel_pca.hpp"
#include "lowdim/decomposition/nystroem.hpp"
#include "lowdim/decomposition/pca.hpp"
#include "lowdim/manifold/isomap.hpp"
#include "lowdim/manifold/lle.hpp"
#include "lowdim/manifold/tsne.hpp"
#include "lowdim/manifold/umap.hpp"

namespace lowdim {

/// A file that cannot be read or written, or that does not hold the model that was asked for.
class LOWDIM_API FileError : public Error {
 public:
  using Error::Error;
};

template <class Model, template <Real> class Kind>
concept ModelOfKind = std::same_as<Model, Kind<float>> || std::same_as<Model, Kind<double>>;

/// Every model that a method of the library returns.
template <class Model>
concept SavedModel = detail::DescribedModel<Model>;

namespace detail {
LOWDIM_API void save_model(Described model, const std::filesystem::path& path);
LOWDIM_API void load_model(Described model, const std::filesystem::path& path,
                           const Context& context);
}  // namespace detail

/// Writes the file that Python's `lowdim.load` reads. An existing file is replaced only once the
/// new one is complete.
/// @throws InvalidArgument if the model is not fitted; FileError.
template <SavedModel Model>
void save(const Model& model, const std::filesystem::path& path) {
  detail::save_model(detail::described(model), path);
}

/// Reads a file from `save`, or from Python's `lowdim.save`. `Model` must be of the kind and number
/// type that were fitted. A neighbour index is built again from its rows.
/// @throws FileError, also if the file is truncated, damaged or newer, or if its arrays contradict
/// each other; OutOfMemory.
template <SavedModel Model>
Model load(const std::filesystem::path& path, const Context& context = {}) {
  Model model;
  detail::load_model(detail::described(model), path, context);
  return model;
}

}  // namespace lowdim
