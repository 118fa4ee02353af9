#include "linalg/block_table.hpp"

#include "core/instantiate.hpp"
#include "linalg/class_moments.hpp"
#include "linalg/operators.hpp"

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

// The lower triangle in one row, about an origin that the type of the products can hold.
template <Real T>
Parcel scatter_of_block(const BlockJob<T>& job) {
  Vector<double> origin;
  Precision precision = Precision::full;
  unpack(job.shared, origin, precision);
  const Index d = origin.size();
  const Matrix<double> sums =
      scatter_matrix(job.rows, origin, Vector<double>::Zero(d), precision, job.context);
  Matrix<double> triangle(1, d * (d + 1) / 2);
  for (Index i = 0; i < d; ++i) std::copy_n(&sums(i, 0), i + 1, &triangle(0, i * (i + 1) / 2));
  return pack(triangle);
}

template <Real T>
Matrix<double> scatter_of_blocks(const Blocks<T>& x, const Moments& moments, Precision precision) {
  const Index d = x.cols();
  const auto n = static_cast<double>(x.rows());
  require_memory(48 * static_cast<double>(d * d), "The covariance matrix",
                 "Ask for few components.");
  Vector<double> origin = moments.mean;
  for (Index j = 0; j < d; ++j) {
    if (precision == Precision::input) origin(j) = static_cast<T>(origin(j));
    // Centring such a column afterwards cancels little, and the products skip its zeros.
    if (n * origin(j) * origin(j) <= 4 * moments.squares(j)) origin(j) = 0;
  }
  const auto triangle = unpacked<Matrix<double>>(x.merged("scatter", pack(origin, precision)));
  const Vector<double> gap = moments.mean - origin;
  Matrix<double> sums(d, d);
  for (Index i = 0, e = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j) sums(j, i) = sums(i, j) = triangle(0, e++) - n * gap(i) * gap(j);
  }
  return sums;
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
Moments column_moments(const Blocks<T>& x, const Context&) {
  const ClassMoments merged = unpack_moments(x.merged("moments", {}));
  Moments moments{merged.mean(), merged.within()};
  const double spread = std::sqrt(moments.squares.sum());
  require_squarable(spread == 0 ? moments.mean.cwiseAbs().maxCoeff() : spread);
  return moments;
}

template <Real T>
Table centred_table(const Blocks<T>& x, const Context& context) {
  Table table;
  table.rows = x.rows();
  table.cols = x.cols();
  table.moments = column_moments(x, context);
  const auto n = static_cast<double>(x.rows()), d = static_cast<double>(x.cols());
  table.stored = x.rows() * x.cols() * Index{sizeof(T)};
  table.single = std::same_as<T, float>;
  table.suits_float = table.single && n * d * d > 1e8;
  for (const double sum : table.moments.squares) {
    table.total += sum;
    table.suits_float &= sum == 0 || (sum > 1e-24 * n && sum < 1e30);
  }
  const Vector<double> mean = table.moments.mean;
  table.scatter = [&x, moments = table.moments](Precision precision) {
    return scatter_of_blocks(x, moments, precision);
  };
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
          {"scatter", scatter_of_block<T>, add_replies},
          {"product", product_of_block<T>},
          {"transposed_product", transposed_product_of_block<T>, add_replies}};
}

#define INSTANTIATE(T)                                               \
  template Moments column_moments(const Blocks<T>&, const Context&); \
  template Table centred_table(const Blocks<T>&, const Context&);    \
  template std::vector<BlockPass<T>> table_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
