// A `Table` offers the rows of a linear method in three forms: products with vectors, blocks of
// entries, and a scatter matrix.
//
// No centred copy is made. Dense rows are centred as they are read. Sparse rows would lose their
// zeros, so there the mean comes off the products, except in the columns where that would cancel.

#include "statistics/table.hpp"

#include <memory>

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "linalg/dense/centred_row.hpp"
#include "linalg/operators/operators.hpp"

namespace lowdim::detail {
namespace {

// The products with a, less `centre` in every row.
LinearOperator less_centre(const LinearOperator& a, const Vector<double>& centre) {
  const auto forward = [a, centre](MatrixView<double> x) {
    Matrix<double> y = a.apply(x);
    for (Index v = 0; v < x.rows(); ++v) y.row(v).array() -= x.eigen().row(v).dot(centre);
    return y;
  };
  const auto backward = [a, centre](MatrixView<double> y) {
    Matrix<double> x = a.apply_transposed(y);
    for (Index v = 0; v < y.rows(); ++v) x.row(v) -= y.eigen().row(v).sum() * centre.transpose();
    return x;
  };
  return {a.rows, a.cols, forward, backward};
}

template <Real T>
void attach_products(Table& table, const Samples<T>& x, const Vector<double>& centre,
                     const Context& context) {
  const bool centred = (centre.array() != 0).any();
  if (x.is_sparse()) {
    table.op = sparse_operator(x.sparse(), context);
    if (centred) table.op = less_centre(table.op, centre);
  } else {
    table.op = dense_operator(x.dense(), centred ? centre : Vector<double>(), context);
  }
  table.scatter = [x, centre, squares = table.moments.squares, &context](Precision precision) {
    return scatter_matrix(x, centre, squares, precision, context);
  };
}

// Centring inside a product cancels where a mean dwarfs the spread. Such a column has hardly any
// zeros, so centring it outright costs no sparsity.
template <Real T>
Samples<double> with_columns_centred(const Samples<T>& x, const std::vector<Index>& columns,
                                     const Vector<double>& mean) {
  require_memory(16.0 * static_cast<double>(stored_entries(x)), "A copy of the sparse rows",
                 "Centre the columns that have no zeros first.");
  Csr<double> rows{.rows = x.rows(), .cols = x.cols()};
  const auto put = [&](Index j, double value) {
    rows.indices.push_back(j);
    rows.values.push_back(value);
  };
  for (Index i = 0; i < x.rows(); ++i) {
    auto next = columns.begin();
    for_each_entry(x, i, [&](Index j, T value) {
      for (; next != columns.end() && *next < j; ++next) put(*next, -mean(*next));
      put(j, next != columns.end() && *next == j ? value - mean(*next++) : value);
    });
    for (; next != columns.end(); ++next) put(*next, -mean(*next));
    rows.offsets.push_back(std::ssize(rows.indices));
  }
  return adopt<double>(std::move(rows));
}

}  // namespace

template <Real T>
BlockReader block_reader(const Samples<T>& x, const Vector<double>& centre) {
  Vector<double> origin = centre;
  if (origin.size() == 0) origin.setZero(x.cols());
  return {x.rows(), x.cols(), [x, origin = std::move(origin)](const Block& block, double* out) {
            const double* from = origin.data() + block.col;
            for (Index i = block.row; i < block.row + block.height; ++i, out += block.width) {
              if (!x.is_sparse()) {
                centre_row(x.dense(), i, block.col, from, block.width, out);
                continue;
              }
              std::transform(from, from + block.width, out, [](double value) { return 0 - value; });
              const CsrView<T>& rows = x.sparse();
              const Index *first = rows.indices.data(), *end = first + rows.offsets[i + 1];
              for (const Index* j = std::lower_bound(first + rows.offsets[i], end, block.col);
                   j != end && *j < block.col + block.width; ++j) {
                out[*j - block.col] += rows.values[j - first];
              }
            }
          }};
}

template <Real T>
Table make_table(const Samples<T>& x, Centring centring, const Context& context) {
  Table table;
  table.moments = column_moments(x, context);
  const auto& [mean, squares] = table.moments;
  const auto n = static_cast<double>(x.rows()), d = static_cast<double>(x.cols());
  Vector<double> centre = mean;
  if (centring == Centring::none) centre.setZero();
  static_cast<BlockReader&>(table) = block_reader(x, centre);
  table.stored = stored_entries(x) * Index{sizeof(T)};
  table.sparse = x.is_sparse();
  table.single = std::same_as<T, float>;
  table.suits_float = table.single && !table.sparse && size_suits_float(n, d);
  std::vector<Index> offset_columns;
  for (Index j = 0; j < x.cols(); ++j) {
    const double sum = squares(j) + n * std::pow(mean(j) - centre(j), 2);
    table.total += sum;
    table.suits_float &= column_suits_float(sum, n);
    // With a mean of more than four deviations, at most one entry in 17 is zero.
    if (table.sparse && n * centre(j) * centre(j) > 16 * squares(j)) offset_columns.push_back(j);
  }
  require_squarable(std::sqrt(table.total));
  if (offset_columns.empty()) {
    attach_products(table, x, centre, context);
    return table;
  }
  const Samples<double> shifted = with_columns_centred(x, offset_columns, mean);
  for (const Index j : offset_columns) centre(j) = 0;
  attach_products(table, shifted, centre, context);
  return table;
}

Table with_scaled_columns(Table table, const Vector<double>& factors) {
  table.read = [read = table.read, factors](const Block& block, double* out) {
    read(block, out);
    for (Index i = 0; i < block.height; ++i) {
      for (Index j = 0; j < block.width; ++j) *out++ *= factors(block.col + j);
    }
  };
  table.op.apply = [apply = table.op.apply, factors](MatrixView<double> x) {
    return apply(Matrix<double>(x.eigen() * factors.asDiagonal()));
  };
  table.op.apply_transposed = [apply = table.op.apply_transposed, factors](MatrixView<double> y) {
    return Matrix<double>(apply(y) * factors.asDiagonal());
  };
  table.scatter = [scatter = table.scatter, factors](Precision precision) {
    Matrix<double> sums = scatter(precision);
    sums = factors.asDiagonal() * sums * factors.asDiagonal();
    return sums;
  };
  if (table.root) {
    table.root = [root = table.root, factors] {
      return Matrix<double>(factors.asDiagonal() * root());
    };
  }
  table.total = (table.moments.squares.cwiseSqrt().cwiseProduct(factors)).squaredNorm();
  return table;
}

Table stacked(Table upper, Table lower) {
  Table both = upper;
  both.op.rows = both.rows += lower.rows;
  both.total += lower.total;
  both.stored += lower.stored;
  const auto top = std::make_shared<Table>(std::move(upper));
  const auto bottom = std::make_shared<Table>(std::move(lower));
  both.read = [top, bottom](const Block& block, double* out) {
    const Index above = std::clamp<Index>(top->rows - block.row, 0, block.height);
    top->read({block.row, block.col, above, block.width}, out);
    bottom->read({block.row + above - top->rows, block.col, block.height - above, block.width},
                 out + above * block.width);
  };
  both.op.apply = [top, bottom](MatrixView<double> x) {
    Matrix<double> y(x.rows(), top->rows + bottom->rows);
    y.leftCols(top->rows) = top->op.apply(x);
    y.rightCols(bottom->rows) = bottom->op.apply(x);
    return y;
  };
  both.op.apply_transposed = [top, bottom](MatrixView<double> y) {
    Matrix<double> x = top->op.apply_transposed(Matrix<double>(y.eigen().leftCols(top->rows)));
    x += bottom->op.apply_transposed(Matrix<double>(y.eigen().rightCols(bottom->rows)));
    return x;
  };
  both.scatter = [top, bottom](Precision precision) {
    Matrix<double> sums = top->scatter(precision);
    sums += bottom->scatter(precision);
    return sums;
  };
  return both;
}

LOWDIM_INSTANTIATE(block_reader);
LOWDIM_INSTANTIATE(make_table);

}  // namespace lowdim::detail
