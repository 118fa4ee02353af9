#include "statistics/projection.hpp"

#include <atomic>
#include <optional>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/centred_row.hpp"

namespace lowdim::detail {
namespace {

// From this many axes on, BLAS repays its packing. The limit is a rule of thumb.
constexpr Index kManyAxes = 100;

// Products in the type Work, of at most kDepth terms each, which are summed in double.
template <Real Work, Real T>
void project_in(const Samples<T>& x, const Vector<double>& mean, const Matrix<double>& axes,
                const Context& context, const UseProducts& use) {
  constexpr Index kDepth = 1024;
  const Index d = x.cols(), k = axes.rows(), step = k >= kManyAxes ? 256 : 32;
  std::optional<ThinFactor<Work>> thin;
  if (!x.is_sparse() && k < kManyAxes) thin.emplace(axes);
  const auto columns = thin ? Padded<Work>(0, 0) : Padded<Work>::from_columns(axes);
  // What is not taken from the rows comes off their products.
  std::vector<Work> centre(d);
  Vector<double> rest = Vector<double>::Zero(k);
  for (Index j = 0; j < mean.size(); ++j) {
    if (!x.is_sparse()) centre[j] = static_cast<Work>(mean(j));
    for (Index c = 0; c < k && mean(j) != centre[j]; ++c)
      rest(c) -= axes(c, j) * (mean(j) - centre[j]);
  }
  const Index cost = k * (1 + stored_entries(x) / x.rows()) / 4;
  parallel_for(
      context, {x.rows(), round_up(chunk_for(cost), 4 * step), "transform"}, [&](Chunk rows) {
        const Index most = std::min(step, rows.end - rows.begin);
        const Buffer<Work> centred(most * std::min(d, kDepth));
        const Padded<Work> terms(most, k);
        const Padded<double> sums(most, k);
        for_each_step(rows, step, [&](Index first, Index count) {
          for (Index i = 0; i < count; ++i) std::copy_n(rest.data(), k, sums.row(i));
          const auto add_terms = [&] {
            for (Index i = 0; i < count; ++i) {
              std::transform(sums.row(i), sums.row(i) + k, terms.row(i), sums.row(i),
                             std::plus<double>());
            }
          };
          if (x.is_sparse()) {
            multiply_sparse(x.sparse(), first, count, columns, terms.row(0));
            add_terms();
          }
          for (Index col = 0; col < d && !x.is_sparse(); col += kDepth) {
            const Index depth = std::min(kDepth, d - col);
            for (Index i = 0; i < count; ++i) {
              centre_row(x.dense(), first + i, col, &centre[col], depth, &centred[i * depth]);
            }
            const Operand<Work> few(centred.data(), count, depth, depth);
            if (thin) {
              thin->multiply(few, col, terms.row(0), terms.stride());
            } else {
              multiply_into(few, columns.whole(col, depth), terms.row(0), terms.stride());
            }
            add_terms();
            check_cancelled(context);
          }
          use(rows, first, count, sums);
        });
      });
}

}  // namespace

void fail_to_narrow() { fail("The result overflows the number type. Scale X down."); }

template <Real T>
void for_each_projection(const Samples<T>& x, const Vector<double>& mean,
                         const Matrix<double>& axes, Precision precision, const Context& context,
                         const UseProducts& use) {
  if (precision == Precision::input && !x.is_sparse()) {
    project_in<T>(x, mean, axes, context, use);
  } else {
    project_in<double>(x, mean, axes, context, use);
  }
}

template <Real T>
Matrix<T> project_rows(const Samples<T>& x, const Vector<double>& mean, const Matrix<double>& axes,
                       const Context& context, Precision precision) {
  require_fitted(axes.cols() > 0 && (mean.size() == 0 || mean.size() == axes.cols()));
  const Index k = axes.rows();
  // Our own products carry a NaN or infinity into the result, which saves a pass over x.
  if (x.is_sparse() || x.rows() < 1 || x.cols() != axes.cols() || k == 0 || k >= kManyAxes) {
    require_valid("X", x, Entries::finite, context);
    require_columns("X", x.cols(), axes.cols(), "feature");
  }
  Matrix<T> result = allocate_matrix<T>(x.rows(), k, "The result");
  if (k == 0) return result;
  for (const Precision tried : {precision, Precision::full}) {
    std::atomic<bool> finite = true;
    for_each_projection(x, mean, axes, tried, context,
                        [&](const Chunk&, Index first, Index count, const Padded<double>& sums) {
                          for (Index i = 0; i < count; ++i) {
                            if (!narrow_into(sums.row(i), k, &result(first + i, 0))) finite = false;
                          }
                        });
    if (finite) return result;
    require_valid("X", x, Entries::finite, context);
  }
  fail_to_narrow();
}

template <Real T>
Matrix<double> projected_columns(const Samples<T>& x, const Vector<double>& mean,
                                 const Matrix<double>& axes, Precision precision,
                                 const Context& context) {
  Matrix<double> columns =
      allocate_matrix<double>(axes.rows(), x.rows(), "The result", "Ask for fewer components.");
  for_each_projection(x, mean, axes, precision, context,
                      [&](const Chunk&, Index first, Index count, const Padded<double>& rows) {
                        for (Index c = 0; c < axes.rows(); ++c) {
                          for (Index i = 0; i < count; ++i) columns(c, first + i) = rows.row(i)[c];
                        }
                      });
  return columns;
}

template <Real T>
Matrix<T> restore_rows(MatrixView<T> z, const Vector<double>& mean, const Matrix<double>& axes,
                       const Context& context) {
  require_fitted(axes.size() > 0 && (mean.size() == 0 || mean.size() == axes.cols()));
  require_valid<T>("X", z, Entries::finite, context);
  require_columns("X", z.cols(), axes.rows(), "component");
  const Index d = axes.cols();
  Matrix<T> result = allocate_matrix<T>(z.rows(), d, "The result");
  parallel_for(context, {z.rows(), 4 * rows_in_cache(d), "inverse"}, [&](Chunk rows) {
    const Matrix<double> few = z.slice(rows.begin, rows.end).eigen().template cast<double>();
    Matrix<double> restored(few.rows(), d);
    multiply_into<double>(few, axes, restored.data(), d);
    if (mean.size() > 0) restored.rowwise() += mean.transpose();
    if (!narrow_into(restored.data(), restored.size(), &result(rows.begin, 0))) fail_to_narrow();
  });
  return result;
}

LOWDIM_INSTANTIATE(for_each_projection);
LOWDIM_INSTANTIATE(project_rows);
LOWDIM_INSTANTIATE(projected_columns);
LOWDIM_INSTANTIATE(restore_rows);

}  // namespace lowdim::detail
