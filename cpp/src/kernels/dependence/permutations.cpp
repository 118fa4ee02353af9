// The permutation test of the dependence measures.
//
// Neither matrix is stored, and computing one anew for each permutation would take nearly all the
// time, so permutations are taken in batches. If the second matrix stands for up to 12 classes, a
// batch is one matrix product of each tile with the permuted indicators of the classes. Otherwise
// each strip of one matrix meets each strip of the other once for 1,024 permutations.

#include "kernels/dependence/permutations.hpp"

#include "core/random.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "linalg/blas/blas.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim::detail {
namespace {

// Up to here, a matrix product with the indicators of the classes beats looking up entries. The
// limit is a rule of thumb.
constexpr Index kMostIndicators = 12;

// The sum of weights[j] * values[order[j]].
double reordered_dot(const double* weights, const double* values, const std::uint32_t* order,
                     Index count) {
  double sums[4] = {};
  Index j = 0;
  for (; j + 4 <= count; j += 4) {
    for (Index lane = 0; lane < 4; ++lane)
      sums[lane] += weights[j + lane] * values[order[j + lane]];
  }
  for (; j < count; ++j) sums[0] += weights[j] * values[order[j]];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// The products of the centred a with b, for many orders of b's rows at once.
class ReorderedProducts {
 public:
  ReorderedProducts(const PairMatrix& a, const PairMatrix& b, const PairSums& sums,
                    const Context& context)
      : a_(a), b_(b), sums_(sums), context_(context), n_(a.size) {
    const Index classes = b.classes.empty() ? 0 : std::ranges::max(b.classes) + 1;
    // The centred rows sum to zero, so two classes contribute alike.
    indicators_ = classes > kMostIndicators ? 0 : classes == 2 ? 1 : classes;
    copies_ = classes == 2 ? 2 : 1;
  }

  // A batch shares one computation of the kernels, and takes this many numbers for each row.
  Index batch_size() const { return indicators_ > 0 ? 512 / indicators_ : 1024; }

  // One order in each row.
  Vector<double> operator()(const Matrix<std::uint32_t>& orders) const {
    return indicators_ > 0 ? by_indicators(orders) : by_strips(orders);
  }

 private:
  // Twice the centred lower triangle, with the diagonal once and zeros above it.
  void fill_weights(Chunk rows, Chunk cols, double* out, Index stride) const {
    a_.fill(rows, cols, out, stride);
    const double *offsets = &sums_.a.offsets(cols.begin), shift = sums_.a.shift;
    const Index width = cols.end - cols.begin;
    for (Index i = rows.begin; i < rows.end; ++i, out += stride) {
      const double own = sums_.a.offsets(i);
      for (Index j = 0; j < width; ++j) out[j] = 2 * (out[j] - shift - own - offsets[j]);
      if (i >= cols.end) continue;
      out[i - cols.begin] *= sums_.centring == PairCentring::biased ? 0.5 : 0;
      std::fill(out + (i - cols.begin) + 1, out + width, 0.0);
    }
  }

  Vector<double> by_indicators(const Matrix<std::uint32_t>& orders) const {
    constexpr Index kSide = 256;
    const Index width = orders.rows() * indicators_;
    Matrix<double> members = allocate_matrix<double>(n_, width, "The permuted classes");
    parallel_for(context_, {n_, kSide}, [&](Chunk rows) {
      members.middleRows(rows.begin, rows.end - rows.begin).setZero();
      for (Index p = 0; p < orders.rows(); ++p) {
        for (Index i = rows.begin; i < rows.end; ++i) {
          const Index label = b_.classes[orders(p, i)];
          if (label < indicators_) members(i, p * indicators_ + label) = 1;
        }
      }
    });
    PerWorker<Buffer<double>> scratch;
    const auto add = [&](Chunk rows, Chunk cols, double* sums) {
      double* weights = scratch.get(rows, kSide * (kSide + width)).data();
      double* product = weights + kSide * kSide;
      fill_weights(rows, cols, weights, kSide);
      multiply_into<double>({weights, rows.end - rows.begin, cols.end - cols.begin, kSide},
                            MatrixView<double>(members).slice(cols.begin, cols.end), product,
                            width);
      for (Index i = rows.begin; i < rows.end; ++i, product += width) {
        const double* own = &members(i, 0);
        for (Index c = 0; c < width; ++c) sums[c] += own[c] * product[c];
      }
    };
    const Vector<double> forms = sum_over_tiles({n_, kSide / 2, kSide, width}, context_, add);
    return copies_ * Matrix<double>::Map(forms.data(), orders.rows(), indicators_).rowwise().sum();
  }

  // Row i of a meets row order[i] of b. Each strip of a meets each strip of b once for all the
  // orders, so b is computed once for each strip and not once for each order.
  Vector<double> by_strips(const Matrix<std::uint32_t>& orders) const {
    // A strip takes about 8 MB.
    const Index height = std::min(n_, std::max<Index>(128, (Index{1} << 20) / n_));
    Matrix<double> strips = allocate_matrix<double>(2 * height, n_, "Two strips of the kernels");
    Vector<double> products = Vector<double>::Zero(orders.rows());
    const SerialBlas serial;
    for_each_step({0, n_, 0}, height, [&](Index top, Index rows) {
      parallel_for(context_, {rows, 32}, [&](Chunk part) {
        fill_weights({top + part.begin, top + part.end, 0}, {0, top + part.end, 0},
                     &strips(part.begin, 0), n_);
      });
      for_each_step({0, n_, 0}, height, [&](Index first, Index count) {
        parallel_for(context_, {count, 32}, [&](Chunk part) {
          b_.fill({first + part.begin, first + part.end, 0}, {0, n_, 0},
                  &strips(height + part.begin, 0), n_);
          strips.middleRows(height + part.begin, part.end - part.begin).array() -= sums_.b.shift;
        });
        parallel_for(context_, {orders.rows(), chunk_for(rows * count)}, [&](Chunk part) {
          for (Index p = part.begin; p < part.end; ++p) {
            const std::uint32_t* order = &orders(p, 0);
            double sum = 0;
            for (Index i = top; i < top + rows; ++i) {
              const Index place = order[i] - first;
              if (place < 0 || place >= count) continue;
              sum += reordered_dot(&strips(i - top, 0), &strips(height + place, 0), order, i + 1);
            }
            products(p) += sum;
          }
        });
      });
    });
    return products;
  }

  const PairMatrix& a_;
  const PairMatrix& b_;
  const PairSums& sums_;
  const Context& context_;
  Index n_;
  Index indicators_;
  double copies_;
};

}  // namespace

double permutation_p_value(const PairMatrix& a, const PairMatrix& b, const PairSums& sums,
                           const Permutations& permutations, const Context& context) {
  const ReorderedProducts products_of(a, b, sums, context);
  const Index n = a.size, total = permutations.count + 1;
  // Discrete data give exact ties, which rounding must not break.
  const double rounding = sums.rounding();
  Random random(permutations.seed);
  std::vector<Index> order = index_range(n);
  double observed = 0;
  Index reached = 0;
  for_each_step({0, total, 0}, products_of.batch_size(), [&](Index first, Index count) {
    Matrix<std::uint32_t> orders = allocate_matrix<std::uint32_t>(count, n, "The permutations");
    for (Index p = 0; p < count; ++p) {
      std::ranges::copy(order, &orders(p, 0));
      random.shuffle(order);
      check_cancelled(context);
    }
    const Vector<double> products = products_of(orders);
    if (first == 0) observed = products(0);
    reached += (products.array() >= observed - rounding).count();
    report(context, "permutations", first + count, total);
  });
  return static_cast<double>(reached) / static_cast<double>(total);
}

}  // namespace lowdim::detail
