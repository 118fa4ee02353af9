#pragma once

#include <memory>
#include <string>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/row_buffers.hpp"
#include "lowdim/storage/saved_model.hpp"

namespace lowdim {
namespace detail {
struct ChainState;
}

/// All that a saved file does to new rows, whatever its kind and number type: it fills gaps if the
/// command line wrote it, and then runs each step of its pipeline, or its one model. It never
/// changes, so any number of threads may use it at once. Copies share it.
class LOWDIM_API Chain {
 public:
  /// Holds no step, and can do nothing.
  Chain();
  Chain(const detail::Source& source, const Context& context);
  // Declared so that a move copies, and leaves a chain that works.
  Chain(const Chain&) = default;
  Chain& operator=(const Chain&) = default;

  /// The Python class of each step, such as "StandardScaler" and "Isomap".
  const std::vector<std::string>& steps() const;
  /// That of the last.
  const std::string& kind() const;

  Index n_features() const;
  /// The columns that `transform` gives; 0 if the last step has no `transform`.
  Index n_outputs() const;
  bool can_transform() const { return n_outputs() > 0; }
  bool can_predict() const;
  /// Whether a NaN stands for the mean of its column in the fitted table.
  bool fills_gaps() const;

  /// In UTF-8, one for each feature; none if the fitted columns had no names.
  const std::vector<std::string>& feature_names() const;
  /// What the numbers from `predict` stand for; none unless the last step is a classifier that was
  /// fitted in Python.
  const std::vector<std::string>& class_names() const;
  /// For a feature that held words or categories, as Gower's distance allows: the names that its
  /// numbers 0, 1, ... stand for. None for a feature of numbers.
  /// @throws InvalidArgument if there is no such feature.
  const std::vector<std::string>& level_names(Index feature) const;

 private:
  friend struct detail::ChainState;
  std::shared_ptr<const detail::ChainState> state_;
};

/// Opens any model or pipeline that C++, Python or the command line has saved. It reads a path, a
/// stream or memory as `load` does.
/// @throws FileError; OutOfMemory.
inline Chain load_chain(const std::filesystem::path& path, const Context& context = {}) {
  return {path, context};
}
inline Chain load_chain(std::istream& stream, const Context& context = {}) {
  return {&stream, context};
}
inline Chain load_chain(std::span<const std::byte> bytes, const Context& context = {}) {
  return {bytes, context};
}

/// Writes what Python's `transform` gives, up to rounding, to `out`: n x `n_outputs()` for n rows.
/// As there, each step works in the precision of its fit, and hands on its result in that of x.
/// Sparse rows stay sparse as long as the steps keep zeros.
/// @throws InvalidArgument if the last step has no `transform`, or for a faulty x or `out`.
LOWDIM_API void transform_into(const Chain& chain, const InputRows& x, const OutputRows& out,
                               const Context& context = {});
LOWDIM_ANY_INPUT_AS(transform_into, Chain, InputRows, OutputRows, Context)

/// The same for `predict`: the number of a cluster or class; or -1 for an outlier, and else 1.
/// @throws InvalidArgument likewise.
LOWDIM_API void predict_into(const Chain& chain, const InputRows& x, const OutputLabels& labels,
                             const Context& context = {});
LOWDIM_ANY_INPUT_AS(predict_into, Chain, InputRows, OutputLabels, Context)

/// The same two, with a result of their own.
/// @throws InvalidArgument likewise; OutOfMemory.
LOWDIM_API Matrix<double> transform(const Chain& chain, const InputRows& x,
                                    const Context& context = {});
LOWDIM_API std::vector<Index> predict(const Chain& chain, const InputRows& x,
                                      const Context& context = {});

}  // namespace lowdim
