// The caller's buffers, read and written whatever their number type and strides.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/rows.hpp"
#include "lowdim/core/row_buffers.hpp"

namespace lowdim::detail {

// Calls use(pointer to the entry) for a grid of float or double.
template <class Use>
decltype(auto) at_entry(const Grid& grid, Index i, Index j, Use use) {
  const Index offset = i * grid.row_step + j * grid.col_step;
  if (grid.element == Element::float32) return use(static_cast<float*>(grid.data) + offset);
  return use(static_cast<double*>(grid.data) + offset);
}

// It refers to the rows.
class RowReader {
 public:
  // Checks the width and the sparse structure, but no entry.
  RowReader(const InputRows& x, Index n_features);

  Index rows() const { return grid_.rows; }
  Index cols() const { return grid_.cols; }
  bool is_sparse() const { return floats_ != nullptr || doubles_ != nullptr; }
  const void* data() const { return grid_.data; }  // Null for sparse rows.
  Index entries_per_row() const;

  // Calls use(samples) for sparse rows.
  template <class Use>
  decltype(auto) with_sparse(Use use) const {
    return floats_ != nullptr ? use(*floats_) : use(*doubles_);
  }

  // Whether dense rows can be read as they lie.
  template <Real T>
  bool lies_as() const {
    return grid_.element == (sizeof(T) == 4 ? Element::float32 : Element::float64) &&
           (grid_.col_step == 1 || grid_.cols == 1);
  }

  // `count` entries of a dense row from `col` on: where they lie, or else copied to `scratch`.
  template <Real T>
  const T* read(Index i, Index col, Index count, T* scratch) const {
    if (lies_as<T>()) return static_cast<const T*>(grid_.data) + i * grid_.row_step + col;
    at_entry(grid_, i, col, [&](const auto* from) {
      for (Index j = 0; j < count; ++j) scratch[j] = static_cast<T>(from[j * grid_.col_step]);
    });
    return scratch;
  }

  double operator()(Index i, Index j) const {
    if (is_sparse()) return with_sparse([&](const auto& x) -> double { return entry_at(x, i, j); });
    return at_entry(grid_, i, j, [](const auto* entry) -> double { return *entry; });
  }

  // All the rows, copied only if need be.
  template <Real T>
  Samples<T> samples() const;

 private:
  Grid grid_ = {};
  const Samples<float>* floats_ = nullptr;
  const Samples<double>* doubles_ = nullptr;
};

class RowWriter {
 public:
  // Checks that `out` has room for exactly this many results of x.
  RowWriter(const char* name, const Grid& out, const RowReader& x, Index cols);

  // Rounds to T, the type of the model. Tells whether all that it wrote are finite.
  template <Real T, Real Given>
  bool write(Index i, Index col, const Given* values, Index count) const {
    return at_entry(grid_, i, col, [&]<class Out>(Out* to) {
      const auto copy = [&](auto step) {
        int faults = 0;
        for (Index j = 0; j < count; ++j) {
          const auto value = static_cast<Out>(static_cast<T>(values[j]));
          to[j * step] = value;
          faults |= value * 0 != 0;
        }
        return faults == 0;
      };
      return grid_.col_step == 1 ? copy(std::integral_constant<Index, 1>()) : copy(grid_.col_step);
    });
  }

  // Passes on NaN and infinity, but refuses a value that would become infinite.
  void set(Index i, Index j, double value) const {
    at_entry(grid_, i, j, [&]<class Out>(Out* to) {
      *to = static_cast<Out>(value);
      if (std::isinf(*to) && !std::isinf(value)) fail_to_fit(i, j);
    });
  }

  void set_label(Index i, Index label) const {
    // The caller's type may be long long, which is not Index.
    void* const to = static_cast<char*>(grid_.data) + i * grid_.row_step * label_bytes();
    const auto narrow = static_cast<std::int32_t>(label);
    label_bytes() == 4 ? std::memcpy(to, &narrow, 4) : std::memcpy(to, &label, 8);
  }

 private:
  Index label_bytes() const { return grid_.element == Element::int32 ? 4 : 8; }
  [[noreturn]] static void fail_to_fit(Index i, Index j);

  Grid grid_;
};

}  // namespace lowdim::detail
