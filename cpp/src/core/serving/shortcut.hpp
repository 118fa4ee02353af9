// The packed form of a model, with which a few rows need no allocation, lock, thread or BLAS.
//
// A model that has one says LOWDIM_HAS_SHORTCUTS in its header, and defines `find_shortcuts` beside
// its `transform`. Any other is served through its own `transform` and `predict`.
#pragma once

#include <memory>

#include "core/memory/allocation.hpp"
#include "core/serving/row_access.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim::detail {

// So many rows stay on the calling thread, and every shortcut takes them.
inline constexpr Index kFewRows = 16;
// Beyond this, sharing each load of a model among several rows repays packing it anew.
inline constexpr Index kMostRowsOneByOne = 64;

// Uninitialised working memory, which comes from the heap only beyond 4096 entries.
template <Real T>
class StackBuffer {
 public:
  explicit StackBuffer(Index size) {
    if (size > std::ssize(local_)) data_ = (large_ = Buffer<T>(size)).data();
  }
  StackBuffer(const StackBuffer&) = delete;
  StackBuffer& operator=(const StackBuffer&) = delete;

  T* data() const { return data_; }
  T& operator[](Index i) const { return data_[i]; }

 private:
  alignas(64) T local_[4096];
  Buffer<T> large_;
  T* data_ = local_;
};

class Shortcut {
 public:
  Shortcut(Index n_features, Index n_outputs, Index cost, Index most_rows = PTRDIFF_MAX)
      : n_features(n_features), n_outputs(n_outputs), cost(cost), most_rows(most_rows) {}
  virtual ~Shortcut() = default;

  // Writes the results of the rows from `begin` up to `end`. It deals with the usual case only.
  // After false, the whole batch goes to the model's own function, which alone knows what to do
  // about a NaN or an overflow, and how to word the error.
  virtual bool fill(const RowReader& x, Index begin, Index end, const RowWriter& out) const = 0;

  const Index n_features;
  const Index n_outputs;
  const Index cost;       // Arithmetic operations for each entry of x.
  const Index most_rows;  // The model's own function is faster for more.
};

// Either may stay empty. They may refer to the model, which outlives them.
struct Shortcuts {
  const Context& context;
  std::unique_ptr<const Shortcut> transform = {};
  std::unique_ptr<const Shortcut> predict = {};
};

}  // namespace lowdim::detail

#define LOWDIM_INSTANTIATE_SHORTCUTS(Model)                                         \
  template LOWDIM_API void detail::find_shortcuts(const Model<float>&, Shortcuts&); \
  template LOWDIM_API void detail::find_shortcuts(const Model<double>&, Shortcuts&)
