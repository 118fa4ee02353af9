#include "statistics/block_table.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/instantiate.hpp"
#include "linalg/operators/operators.hpp"
#include "statistics/class_moments.hpp"

namespace lowdim::detail {
namespace {

Parcel pack_moments(const ClassMoments& moments) {
  return pack(moments.counts, moments.origin, moments.shifts, moments.squares);
}

ClassMoments unpack_moments(std::string_view bytes) {
  ClassMoments moments;
  unpack(bytes, moments.counts, moments.origin, moments.shifts, moments.squares);
  return moments;
}

template <Real T>
Parcel moments_of_block(const BlockJob<T>& job) {
  return pack_moments(class_moments(job.rows, std::vector<Index>(job.rows.rows()), 1, job.context));
}

Parcel merge_block_moments(std::string_view first, std::string_view second, const Context&) {
  ClassMoments moments = unpack_moments(first);
  merge(moments, unpack_moments(second));
  return pack_moments(moments);
}

bool squares_suit_float(const Vector<double>& squares, Index n) {
  return std::ranges::all_of(squares, [n](double sum) {
    return sum == 0 || (sum > 1e-24 * static_cast<double>(n) && sum < 1e30);
  });
}

// The moments, and the rows of the lower triangle of the scatter about their mean.
struct BlockScatter {
  ClassMoments moments;
  Vector<double> triangle;

  static BlockScatter from(std::string_view bytes) {
    BlockScatter found;
    auto& [counts, origin, shifts, squares] = found.moments;
    unpack(bytes, counts, origin, shifts, squares, found.triangle);
    return found;
  }
  Parcel packed() const {
    return pack(moments.counts, moments.origin, moments.shifts, moments.squares, triangle);
  }

  Matrix<double> matrix() const {
    const Index d = moments.origin.size();
    Matrix<double> sums(d, d);
    for (Index i = 0, e = 0; i < d; ++i) {
      for (Index j = 0; j <= i; ++j) sums(j, i) = sums(i, j) = triangle(e++);
    }
    return sums;
  }
};

template <Real T>
Parcel scatter_of_block(const BlockJob<T>& job) {
  const Index n = job.rows.rows(), d = job.rows.cols();
  BlockScatter found{class_moments(job.rows, std::vector<Index>(n), 1, job.context),
                     Vector<double>(d * (d + 1) / 2)};
  const Vector<double> squares = found.moments.within();
  const Matrix<double> sums = scatter_matrix(
      job.rows, found.moments.mean(), squares,
      squares_suit_float(squares, n) ? unpacked<Precision>(job.shared) : Precision::full,
      job.context);
  for (Index i = 0; i < d; ++i) std::copy_n(&sums(i, 0), i + 1, &found.triangle(i * (i + 1) / 2));
  return found.packed();
}

// The rule of Chan, Golub and LeVeque (1983). The origins are rows, so their difference is exact.
Parcel merge_block_scatters(std::string_view first, std::string_view second, const Context&) {
  BlockScatter all = BlockScatter::from(first);
  const BlockScatter more = BlockScatter::from(second);
  const Vector<double> gap = (more.moments.origin - all.moments.origin) +
                             (more.moments.shifts - all.moments.shifts).row(0).transpose();
  const auto a = static_cast<double>(all.moments.rows()),
             b = static_cast<double>(more.moments.rows());
  for (Index i = 0, e = 0; i < gap.size(); e += ++i) {
    all.triangle.segment(e, i + 1) +=
        more.triangle.segment(e, i + 1) + a * b / (a + b) * gap(i) * gap.head(i + 1);
  }
  merge(all.moments, more.moments);
  return all.packed();
}

template <Real T>
BlockScatter scatter_of_blocks(const Blocks<T>& x, Precision precision) {
  require_memory(48 * std::pow(x.cols(), 2), "The covariance matrix", "Set a small n_components.");
  return BlockScatter::from(x.merged("scatter", pack(precision)));
}

Moments squarable_moments(const ClassMoments& merged) {
  Moments moments{merged.mean(), merged.within()};
  const double spread = std::sqrt(moments.squares.sum());
  require_squarable(spread == 0 ? moments.mean.cwiseAbs().maxCoeff() : spread);
  return moments;
}

template <Real T>
Parcel product_of_block(const BlockJob<T>& job) {
  Vector<double> mean;
  Matrix<double> vectors;
  unpack(job.shared, mean, vectors);
  return pack(dense_operator(job.rows.dense(), mean, job.context).apply(vectors));
}

template <Real T>
Parcel transposed_product_of_block(const BlockJob<T>& job) {
  return pack(dense_operator(job.rows.dense(), unpacked<Vector<double>>(job.shared), job.context)
                  .apply_transposed(unpacked<Matrix<double>>(job.own)));
}

}  // namespace

template <Real T>
Moments column_moments(const Blocks<T>& x) {
  return squarable_moments(unpack_moments(x.merged("moments", {})));
}

template <Real T>
Table table_outline(const Blocks<T>& x) {
  Table table;
  table.rows = x.rows();
  table.cols = x.cols();
  table.stored = x.rows() * x.cols() * Index{sizeof(T)};
  table.single = std::same_as<T, float>;
  table.suits_float = table.single && static_cast<double>(x.rows()) * std::pow(x.cols(), 2) > 1e8;
  return table;
}

template <Real T>
Table centred_table(const Blocks<T>& x, std::optional<Precision> ahead) {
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
  const auto forward = [&x, mean](MatrixView<double> vectors) {
    return x.columns("product", pack(mean, copy_of<double>(vectors)), vectors.rows());
  };
  const auto backward = [&x, mean](MatrixView<double> vectors) {
    std::vector<BlockTask> tasks = x.all_blocks();
    for (Index b = 0; b < x.count(); ++b) {
      tasks[b].own = pack(Matrix<double>(vectors.eigen().middleCols(x.start(b), x.size(b))));
    }
    return unpacked<Matrix<double>>(
        x.run("transposed_product", pack(mean), tasks, /*merged=*/true)[0]);
  };
  table.op = {x.rows(), x.cols(), forward, backward};
  return table;
}

template <Real T>
std::vector<BlockPass<T>> table_passes() {
  return {{"moments", moments_of_block<T>, merge_block_moments},
          {"scatter", scatter_of_block<T>, merge_block_scatters},
          {"product", product_of_block<T>},
          {"transposed_product", transposed_product_of_block<T>, add_replies}};
}

#define INSTANTIATE(T)                                                      \
  template Moments column_moments(const Blocks<T>&);                        \
  template Table table_outline(const Blocks<T>&);                           \
  template Table centred_table(const Blocks<T>&, std::optional<Precision>); \
  template std::vector<BlockPass<T>> table_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
