#include "distributed/table.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "decomposition/pca/principal_axes.hpp"
#include "distributed/passes.hpp"
#include "linalg/operators/operators.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
Bytes moments_of_block(const BlockJob<T>& job) {
  return pack(class_moments(job.rows, std::vector<Index>(job.rows.rows()), 1, job.context));
}

bool squares_suit_float(const Vector<double>& squares, Index n) {
  return std::ranges::all_of(
      squares, [n](double sum) { return column_suits_float(sum, static_cast<double>(n)); });
}

// The moments, and the rows of the lower triangle of the scatter about their mean.
struct BlockScatter {
  ClassMoments moments;
  Vector<double> triangle;

  Matrix<double> matrix() const {
    const Index d = moments.origin.size();
    Matrix<double> sums(d, d);
    for (Index i = 0, e = 0; i < d; ++i) {
      for (Index j = 0; j <= i; ++j) sums(j, i) = sums(i, j) = triangle(e++);
    }
    return sums;
  }
};

auto members(MaybeConst<BlockScatter> auto& scatter) {
  return std::tie(scatter.moments, scatter.triangle);
}

template <Real T>
Bytes scatter_of_block(const BlockJob<T>& job) {
  const Index n = job.rows.rows(), d = job.rows.cols();
  BlockScatter found{class_moments(job.rows, std::vector<Index>(n), 1, job.context),
                     Vector<double>(d * (d + 1) / 2)};
  const Vector<double> squares = found.moments.within();
  const Matrix<double> sums = scatter_matrix(
      job.rows, found.moments.mean(), squares,
      squares_suit_float(squares, n) ? unpacked<Precision>(job.shared) : Precision::full,
      job.context);
  for (Index i = 0; i < d; ++i) std::copy_n(&sums(i, 0), i + 1, &found.triangle(i * (i + 1) / 2));
  return pack(found);
}

// The origins are rows, so their difference is exact.
void merge(BlockScatter& all, const BlockScatter& more) {
  const Vector<double> gap = (more.moments.origin - all.moments.origin) +
                             (more.moments.shifts - all.moments.shifts).row(0).transpose();
  const auto a = static_cast<double>(all.moments.rows()),
             b = static_cast<double>(more.moments.rows());
  for (Index i = 0, e = 0; i < gap.size(); e += ++i) {
    all.triangle.segment(e, i + 1) +=
        more.triangle.segment(e, i + 1) + a * b / (a + b) * gap(i) * gap.head(i + 1);
  }
  detail::merge(all.moments, more.moments);
}

BlockScatter scatter_of_blocks(const Blocks& x, Precision precision) {
  require_memory(48 * std::pow(x.cols(), 2), "The covariance matrix", "Set a small n_components.");
  return x.merged<BlockScatter>("scatter", pack(precision));
}

Moments squarable_moments(const ClassMoments& merged) {
  Moments moments{merged.mean(), merged.within()};
  const double spread = std::sqrt(moments.squares.sum());
  require_squarable(spread == 0 ? moments.mean.cwiseAbs().maxCoeff() : spread);
  return moments;
}

template <Real T>
Bytes root_of_block(const BlockJob<T>& job) {
  return pack(triangular_root(block_reader(job.rows, unpacked<Vector<double>>(job.shared)),
                              /*tall=*/true, job.context));
}

Bytes merge_block_roots(std::string_view first, std::string_view second, const Context& context) {
  auto root = unpacked<Matrix<double>>(first);
  merge_roots(root, unpacked<Matrix<double>>(second), context);
  return pack(root);
}

template <Real T>
Bytes product_of_block(const BlockJob<T>& job) {
  Vector<double> mean;
  Matrix<double> vectors;
  unpack(job.shared, mean, vectors);
  return pack(dense_operator(job.rows.dense(), mean, job.context).apply(vectors));
}

template <Real T>
Bytes transposed_product_of_block(const BlockJob<T>& job) {
  return pack(dense_operator(job.rows.dense(), unpacked<Vector<double>>(job.shared), job.context)
                  .apply_transposed(unpacked<Matrix<double>>(job.own)));
}

}  // namespace

Moments column_moments(const Blocks& x) {
  return squarable_moments(x.merged<ClassMoments>("moments", {}));
}

Table table_outline(const Blocks& x) {
  Table table;
  table.rows = x.rows();
  table.cols = x.cols();
  table.stored = x.rows() * x.cols() * Index{x.single() ? 4 : 8};
  table.single = x.single();
  table.suits_float = table.single && size_suits_float(static_cast<double>(x.rows()),
                                                       static_cast<double>(x.cols()));
  return table;
}

Table centred_table(const Blocks& x, std::optional<Precision> ahead) {
  Table table = table_outline(x);
  const auto known =
      std::make_shared<const BlockScatter>(ahead ? scatter_of_blocks(x, *ahead) : BlockScatter());
  table.moments = ahead ? squarable_moments(known->moments) : column_moments(x);
  table.total = table.moments.squares.sum();
  table.suits_float &= squares_suit_float(table.moments.squares, x.rows());
  table.scatter = [&x, ahead, known](Precision precision) {
    return precision == ahead ? known->matrix() : scatter_of_blocks(x, precision).matrix();
  };
  const Vector<double> mean = table.moments.mean;
  table.root = [&x, mean] { return x.merged<Matrix<double>>("root", pack(mean)); };
  const auto forward = [&x, mean](MatrixView<double> vectors) {
    return x.columns("product", pack(mean, vectors), vectors.rows());
  };
  const auto backward = [&x, mean](MatrixView<double> vectors) {
    return x.merged<Matrix<double>>(
        "transposed_product", pack(mean), [&](Index first, Index count) {
          return pack(Matrix<double>(vectors.eigen().middleCols(first, count)));
        });
  };
  table.op = {x.rows(), x.cols(), forward, backward};
  return table;
}

std::vector<BlockPass> table_passes() {
  return {{"moments", moments_of_block<float>, moments_of_block<double>, merge_as<ClassMoments>},
          {"scatter", scatter_of_block<float>, scatter_of_block<double>, merge_as<BlockScatter>},
          {"root", root_of_block<float>, root_of_block<double>, merge_block_roots},
          {"product", product_of_block<float>, product_of_block<double>},
          {"transposed_product", transposed_product_of_block<float>,
           transposed_product_of_block<double>, merge_as<Matrix<double>>}};
}

}  // namespace lowdim::detail
