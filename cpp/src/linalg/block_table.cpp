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

// With no squares given, every block is centred alike. The correction for a rounded centre holds
// only for all the rows, but it is linear in their number, so the blocks still add up.
template <Real T>
Parcel scatter_of_block(const BlockJob<T>& job) {
  Vector<double> mean;
  Precision precision = Precision::full;
  unpack(job.shared, mean, precision);
  return pack(
      scatter_matrix(job.rows, mean, Vector<double>::Zero(mean.size()), precision, job.context));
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
  table.scatter = [&x, mean, d](Precision precision) {
    require_memory(64 * d * d, "The covariance matrix", "Ask for few components.");
    return unpacked<Matrix<double>>(x.merged("scatter", pack(mean, precision)));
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
