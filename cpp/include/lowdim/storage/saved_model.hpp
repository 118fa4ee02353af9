#pragma once

#include <cstddef>
#include <filesystem>
#include <iosfwd>
#include <span>
#include <variant>
#include <vector>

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

template <class Model, template <class> class Kind>
concept ModelOfKind = std::same_as<Model, Kind<float>> || std::same_as<Model, Kind<double>>;

/// Every model that a method of the library returns.
template <class Model>
concept SavedModel = detail::DescribedModel<Model>;

namespace detail {
using Sink = std::variant<std::filesystem::path, std::ostream*, std::vector<std::byte>*>;
using Source = std::variant<std::filesystem::path, std::istream*, std::span<const std::byte>>;

LOWDIM_API void save_model(Described model, const Sink& sink);
LOWDIM_API void load_model(Described model, const Source& source, const Context& context);

template <class Model>
Model loaded(const Source& source, const Context& context) {
  Model model;
  load_model(described(model), source, context);
  return model;
}
}  // namespace detail

/// Writes the file that Python's `lowdim.load` reads. An existing file is replaced only once the
/// new one is complete.
/// @throws InvalidArgument if the model is not fitted; FileError.
template <SavedModel Model>
void save(const Model& model, const std::filesystem::path& path) {
  detail::save_model(detail::described(model), path);
}

/// Writes the same bytes to a binary stream, where it stands, and flushes it.
template <SavedModel Model>
void save(const Model& model, std::ostream& stream) {
  detail::save_model(detail::described(model), &stream);
}

/// Returns the same bytes.
template <SavedModel Model>
std::vector<std::byte> save_to_memory(const Model& model) {
  std::vector<std::byte> bytes;
  detail::save_model(detail::described(model), &bytes);
  return bytes;
}

/// Reads a file from `save`, or from Python's `lowdim.save`. `Model` must be of the kind and number
/// type that were fitted; `load_chain` opens any file. A neighbour index is built again from its
/// rows.
/// @throws FileError, also if the file is truncated, damaged or newer, or if its arrays contradict
/// each other; OutOfMemory.
template <SavedModel Model>
Model load(const std::filesystem::path& path, const Context& context = {}) {
  return detail::loaded<Model>(path, context);
}

/// Reads one model from a binary stream, and no byte beyond it. The stream need not seek, so the
/// bytes are held in memory until the model is built.
template <SavedModel Model>
Model load(std::istream& stream, const Context& context = {}) {
  return detail::loaded<Model>(&stream, context);
}

/// Reads the bytes of one model, at any alignment. The model does not refer to them.
template <SavedModel Model>
Model load(std::span<const std::byte> bytes, const Context& context = {}) {
  return detail::loaded<Model>(bytes, context);
}

}  // namespace lowdim
