#include "core/serving/row_access.hpp"

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"

namespace lowdim::detail {
namespace {

Grid cut_into_rows(const Grid& flat, Index rows, Index cols) {
  return {flat.data, flat.element, rows, cols, cols * flat.row_step, flat.row_step, false};
}

template <Real T>
T entry_for_model(double value, Index i, Index j) {
  if (std::isinf(static_cast<T>(value)) && !std::isinf(value)) {
    fail("X has ", value, " at row ", i, ", column ", j,
         ", which is too large for a model that was fitted in float.");
  }
  return static_cast<T>(value);
}

template <Real T, Real Given>
Samples<T> sparse_for_model(const Samples<Given>& x) {
  if constexpr (std::same_as<T, Given>) {
    return x;
  } else {
    const auto& [n, d, offsets, indices, values] = x.sparse();
    Csr<T> rows{n, d, {offsets.begin(), offsets.end()}, {indices.begin(), indices.end()}};
    rows.values.resize(values.size());
    for (Index i = 0; i < n; ++i) {
      for (Index e = offsets[i]; e < offsets[i + 1]; ++e) {
        rows.values[e] = entry_for_model<T>(values[e], i, indices[e]);
      }
    }
    return adopt<T>(std::move(rows));
  }
}

}  // namespace

RowReader::RowReader(const InputRows& x, Index n_features) {
  const auto view = [&]<Real T>(const Samples<T>& given, const Samples<T>*& sparse) {
    if (given.is_sparse()) require_structure("X", given.sparse(), /*ascending=*/true);
    sparse = given.is_sparse() ? &given : nullptr;
    grid_ = grid_at(given.dense().data(), given.rows(), given.cols(), given.cols(), 1);
  };
  if (const auto* grid = std::get_if<Grid>(&x.source)) grid_ = *grid;
  if (const auto* given = std::get_if<Samples<float>>(&x.source)) view(*given, floats_);
  if (const auto* given = std::get_if<Samples<double>>(&x.source)) view(*given, doubles_);
  if (grid_.is_flat) {
    if (grid_.rows % n_features != 0) {
      fail("X must hold whole rows of ", n_features, " numbers, but has ", grid_.rows, ".");
    }
    grid_ = cut_into_rows(grid_, grid_.rows / n_features, n_features);
  }
  require_columns("X", grid_.cols, n_features, "feature");
  if (rows() < 0) fail("X cannot have ", rows(), " rows.");
  if (rows() > 0 && data() == nullptr && !is_sparse()) fail("X is a null pointer.");
}

Index RowReader::entries_per_row() const {
  return is_sparse() ? with_sparse([](const auto& x) { return stored_entries(x); }) / rows()
                     : cols();
}

template <Real T>
Samples<T> RowReader::samples() const {
  if (is_sparse()) return with_sparse([](const auto& x) { return sparse_for_model<T>(x); });
  if (lies_as<T>() && (rows() == 1 || grid_.row_step == cols())) {
    return MatrixView<T>(static_cast<const T*>(data()), rows(), cols());
  }
  Matrix<T> copy = allocate_matrix<T>(rows(), cols(), "A copy of X");
  for (Index i = 0; i < rows(); ++i) {
    for (Index j = 0; j < cols(); ++j) copy(i, j) = entry_for_model<T>((*this)(i, j), i, j);
  }
  return adopt<T>(std::move(copy));
}

RowWriter::RowWriter(const char* name, const Grid& out, const RowReader& x, Index cols)
    : grid_(out.is_flat ? cut_into_rows(out, x.rows(), cols) : out) {
  if (out.is_flat && out.rows != x.rows() * cols) {
    fail(name, " must hold ", x.rows() * cols, " numbers, ", cols, " for each row of X, but holds ",
         out.rows, ". It is never resized.");
  }
  if (grid_.rows != x.rows() || grid_.cols != cols) {
    fail(name, " must have the shape (", x.rows(), ", ", cols, "), but has (", out.rows, ", ",
         out.cols, "). It is never resized.");
  }
  if (x.rows() * cols == 0) return;
  if (out.data == nullptr) fail(name, " is a null pointer.");
  if (out.data == x.data()) fail(name, " must not share its memory with X.");
}

void RowWriter::fail_to_fit(Index i, Index j) {
  fail("The result at row ", i, ", column ", j, " is too large for float. Take it in double.");
}

template Samples<float> RowReader::samples() const;
template Samples<double> RowReader::samples() const;

}  // namespace lowdim::detail
