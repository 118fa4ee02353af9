// The starts of NMF. The usual one is NNDSVD (Boutsidis and Gallopoulos, 2008), which keeps the
// larger signed part of each singular pair. A start needs few digits, so those pairs are rough, and
// come from a sample where the rows are dense and many. The others are random, the blocks of R1D,
// or leading singular pairs that are taken off one at a time.

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "decomposition/nmf/nmf_steps.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/decomposition/r1d.hpp"

namespace lowdim::detail {
namespace {

// Replaces the zeros of the components from `first` on.
void fill_zeros(NmfFactors& factors, Index first, const std::function<double()>& draw) {
  for (Matrix<double>* factor : {&factors.h, &factors.w}) {
    for (Index e = first * factor->cols(); e < factor->size(); ++e) {
      if (factor->data()[e] == 0) factor->data()[e] = draw();
    }
  }
}

// Whether a few columns in large units set the mean of x, as in raw measurements. A start that is
// filled with it ends far from the minimum. The limits are rules of thumb, which leave out images
// and counts of words.
bool mean_swamps_columns(const Vector<double>& means) {
  const double mean = means.mean();
  return mean > 16 && 2 * (means.array() < mean / 6).count() >= means.size();
}

// Unlike the mean of x, the mean of each vector is in that vector's units.
void fill_with_own_means(NmfFactors& factors) {
  for (Matrix<double>* factor : {&factors.h, &factors.w}) {
    for (auto vector : factor->rowwise())
      std::replace(vector.begin(), vector.end(), 0.0, vector.mean());
  }
}

// Keeps the positive or the negative parts of both vectors, whichever hold more, at equal lengths.
void keep_larger_parts(NmfFactors& factors, Index c) {
  auto u = factors.w.row(c), v = factors.h.row(c);
  const auto weight = [&](double sign) {
    return (sign * u).cwiseMax(0).norm() * (sign * v).cwiseMax(0).norm();
  };
  const double sign = weight(1) > weight(-1) ? 1 : -1, length = std::sqrt(weight(sign));
  for (auto vector : {u, v}) {
    vector = (sign * vector).cwiseMax(0);
    const double own = vector.norm();
    // Entries below the precision of float count as zeros, whatever their sign.
    for (double& value : vector) value = value > 1e-7 * own ? value * (length / own) : 0;
  }
}

template <Real T>
void start_from_svd(NmfFactors& factors, const Samples<T>& x, const Table& table,
                    std::uint64_t seed, const Context& context) {
  const Index k = factors.h.rows();
  // A start needs few digits. This and the other tolerances here are rules of thumb.
  const AxesOptions rough{.tolerance = 1e-4, .seed = seed, .rough = true};
  // The axes of a sample start as well as those of all the rows, and those would cost many steps. A
  // hundred rows for each axis is a rule of thumb.
  const Index sample = std::max<Index>(2048, 100 * k);
  Axes axes;
  if (!x.is_sparse() && x.rows() > 2 * sample) {
    const Samples<T> few = select_rows(x, Random(seed).subset(x.rows(), sample));
    axes = principal_axes(make_table(few, Centring::none, context), k, rough, context);
  }
  // A sample may lack a rare direction.
  if (axes.squares.size() == 0 || axes.squares(k - 1) <= 1e-6 * axes.squares(0))
    axes = principal_axes(table, k, rough, context);
  factors.h = std::move(axes.vectors);
  if (axes.scores.cols() == x.rows()) {
    factors.w = std::move(axes.scores);
  } else {
    factors.w = projected_columns(x, {}, factors.h,
                                  table.suits_float ? Precision::input : Precision::full, context);
  }
  for (Index c = 0; c < k; ++c) {
    if (axes.squares(c) == 0) factors.w.row(c).setZero();
    keep_larger_parts(factors, c);
  }
}

// Clipping keeps the zeros of x, so what is left has its pattern. Returns how many pairs it found.
template <Real T>
Index start_from_powers(NmfFactors& factors, const Samples<T>& x, std::uint64_t seed,
                        const Context& context) {
  const std::span<const T> stored = stored_values(x, 0, x.rows());
  require_memory(static_cast<double>(stored.size_bytes()), "The start 'power'",
                 "Choose another init.");
  std::vector<T> values(stored.begin(), stored.end());
  CsrView<T> pattern = x.sparse();
  pattern.values = values;
  double first = 0;
  for (Index c = 0; c < factors.h.rows(); ++c) {
    const LinearOperator rest =
        x.is_sparse() ? sparse_operator(pattern, context)
                      : dense_operator<T>({values.data(), x.rows(), x.cols()}, {}, context);
    const ThinSvd pair =
        singular_triplets(rest, 1, {.solver = {.tolerance = 1e-6, .seed = seed}}, context);
    first = std::max(first, pair.values(0));
    // What is left is the error of the pairs before.
    if (pair.values(0) <= 1e-6 * first) return c;
    factors.w.row(c) = std::sqrt(pair.values(0)) * pair.left.cwiseAbs();
    factors.h.row(c) = std::sqrt(pair.values(0)) * pair.right.cwiseAbs();
    parallel_for(context, {x.rows(), chunk_for(std::ssize(values) / x.rows())}, [&](Chunk rows) {
      T* value = values.data() + (stored_values(x, rows.begin, rows.end).data() - stored.data());
      for (Index i = rows.begin; i < rows.end; ++i) {
        for_each_entry(x, i, [&](Index j, T) {
          *value = static_cast<T>(std::max(0.0, *value - factors.w(c, i) * factors.h(c, j)));
          ++value;
        });
      }
    });
  }
  return factors.h.rows();
}

template <Real T>
Index start_from_blocks(NmfFactors& factors, const Samples<T>& x, const Context& context) {
  const R1dModel<T> blocks =
      r1d(x, {.n_components = factors.h.rows(), .tolerance = 1e-4}, silenced(context));
  for (Index c = 0; c < blocks.components.rows(); ++c) {
    const double root = std::sqrt(blocks.singular_values(c));
    for (Index i = 0; i < x.rows(); ++i) factors.w(c, i) = blocks.embedding(i, c) / root;
    factors.h.row(c) = root * blocks.components.row(c);
  }
  return blocks.components.rows();
}

NmfFactors custom_factors(const Table& table, Index k, const NmfOptions& options,
                          const Context& context) {
  const Matrix<double>&w = options.initial_w, &h = options.initial_h;
  if (w.rows() != table.rows || w.cols() != k || h.rows() != k || h.cols() != table.cols) {
    fail("init = 'custom' needs W and H, with the shapes (", table.rows, ", ", k, ") and (", k,
         ", ", table.cols, ").");
  }
  if (require_valid<double>("W", w, Entries::amounts, context) == 0)
    fail("W holds only zeros, which no step can leave. Start from positive values.");
  if (require_valid<double>("H", h, Entries::amounts, context) == 0)
    fail("H holds only zeros, which no step can leave. Start from positive values.");
  return {w.transpose(), h};
}

}  // namespace

template <Real T>
NmfFactors start_factors(const Samples<T>& x, const Table& table, Index k,
                         const NmfOptions& options, const Context& context) {
  NmfStart start = options.start;
  if (start == NmfStart::custom) return custom_factors(table, k, options, context);
  if (options.initial_w.size() + options.initial_h.size() > 0)
    fail("W and H need init = 'custom'.");
  if (start == NmfStart::automatic)
    start = k <= std::min(x.rows(), x.cols()) ? NmfStart::nndsvda : NmfStart::random;
  const bool from_svd = start >= NmfStart::nndsvd && start <= NmfStart::nndsvdar;
  if (from_svd) require_rank(k, x.rows(), x.cols());
  NmfFactors factors{Matrix<double>::Zero(k, x.rows()), Matrix<double>::Zero(k, x.cols())};
  if (table.total == 0) return factors;
  const double mean = table.moments.mean.mean(), typical = std::sqrt(mean / static_cast<double>(k));
  Random random(options.seed);
  if (from_svd) {
    start_from_svd(factors, x, table, options.seed, context);
    if (options.start == NmfStart::automatic && mean_swamps_columns(table.moments.mean)) {
      fill_with_own_means(factors);
      return factors;
    }
    // The published filling is the mean, but a factor grows with its root: for large values it
    // would swamp the start. The cap sets in above a mean of 256, so 8-bit images keep the
    // published start.
    const double filling = std::min(mean, 16 * std::sqrt(mean));
    if (start == NmfStart::nndsvda) fill_zeros(factors, 0, [&] { return filling; });
    // The hundredth is that of Boutsidis and Gallopoulos (2008).
    if (start == NmfStart::nndsvdar)
      fill_zeros(factors, 0, [&] { return filling / 100 * std::abs(random.normal()); });
    return factors;
  }
  const Index found = start == NmfStart::r1d ? start_from_blocks(factors, x, context)
                      : start == NmfStart::power
                          ? start_from_powers(factors, x, options.seed, context)
                          : 0;
  // A tenth, here and below, is a rule of thumb: small beside what was found, yet quick to grow.
  fill_zeros(factors, found,
             [&] { return (found > 0 ? 0.1 : 1) * typical * std::abs(random.normal()); });
  // A multiplicative update never leaves zero.
  if (options.solver == NmfSolver::multiplicative)
    fill_zeros(factors, 0, [&] { return typical / 10; });
  return factors;
}

LOWDIM_INSTANTIATE(start_factors);

}  // namespace lowdim::detail
