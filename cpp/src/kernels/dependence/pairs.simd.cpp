#include "kernels/dependence/pairs.simd.hpp"

// Compiled once for each instruction set, which LOWDIM_ISA names.
#include "simd/exponential.hpp"

namespace lowdim::simd::pair {
namespace {

constexpr Index kStep = kLanes<double>;

// Calls use(position, lanes), with a constant for the lanes of whole vectors.
template <class Use>
[[gnu::always_inline]] inline void for_each_vector(Index count, Use use) {
  Index j = 0;
  for (; j + kStep <= count; j += kStep) use(j, std::integral_constant<Index, kStep>());
  if (j < count) use(j, count - j);
}

Doubles read(const double* source, Index lanes) {
  return lanes == kStep ? load(source) : load_first(source, lanes);
}

Index distance_row(double* values, Index count, double own, const double* others,
                   std::int32_t* doubtful) {
  Index found = 0;
  for_each_vector(count, [&](Index j, auto lanes) {
    const Doubles size = read(others + j, lanes) + own;
    const Doubles square = multiply_add(read(values + j, lanes), broadcast(-2.0), size);
    store_first(values + j, square * inverse_root(square), lanes);
    // Where more than five of the sixteen digits have cancelled.
    for (unsigned rest = less_equal(square, size * 1e-5) & ((1U << lanes) - 1); rest != 0;
         rest &= rest - 1) {
      doubtful[found++] = static_cast<std::int32_t>(j + __builtin_ctz(rest));
    }
  });
  return found;
}

Sums segment_sums(const Segment& first, const Segment& second, Index count) {
  const Segment a = first, b = second;
  constexpr double kOnes[] = {1, 1, 1, 1, 1, 1, 1, 1};
  Doubles sum_a = {}, sum_b = {}, sum_ab = {}, sum_aa = {}, sum_bb = {};
  for_each_vector(count, [&](Index j, auto lanes) {
    const Doubles present = read(kOnes, lanes);
    const Doubles x = read(a.values + j, lanes) - present * a.shift;
    const Doubles y = read(b.values + j, lanes) - present * b.shift;
    store_first(a.column_sums + j, read(a.column_sums + j, lanes) + x, lanes);
    store_first(b.column_sums + j, read(b.column_sums + j, lanes) + y, lanes);
    sum_a += x;
    sum_b += y;
    sum_ab = multiply_add(x, y, sum_ab);
    sum_aa = multiply_add(x, x, sum_aa);
    sum_bb = multiply_add(y, y, sum_bb);
  });
  return {sum(sum_a), sum(sum_b), sum(sum_ab), sum(sum_aa), sum(sum_bb)};
}

void squared_distances(const Features& features, double* out) {
  const auto [data, stride, listed, size, own, first, count] = features;
  for (Index j = 0; j < count; ++j) out[j] = 0;
  for (Index f = 0; f < size; ++f) {
    const double *row = data + listed[f] * stride, *others = row + first, centre = row[own];
    for_each_vector(count, [&](Index j, auto lanes) {
      const Doubles gap = read(others + j, lanes) - centre;
      store_first(out + j, multiply_add(gap, gap, read(out + j, lanes)), lanes);
    });
  }
}

void add_trial_sums(const Features& features, const double* squares, const double* weights,
                    double gamma, double sign, double* sums) {
  const auto [data, stride, listed, size, own, first, count] = features;
  for (Index f = 0; f < size; ++f) {
    const double *row = data + listed[f] * stride, *others = row + first, centre = row[own];
    Doubles total = {};
    for_each_vector(count, [&](Index j, auto lanes) {
      const Doubles gap = read(others + j, lanes) - centre;
      const Doubles square = multiply_add(gap * sign, gap, read(squares + j, lanes));
      total = multiply_add(exp_of_negative<double>(max(square * gamma, Doubles{})),
                           read(weights + j, lanes), total);
    });
    sums[f] += sum(total);
  }
}

}  // namespace

constinit const Kernels Kernels::LOWDIM_ISA = {pair::distance_row, pair::segment_sums,
                                               pair::squared_distances, pair::add_trial_sums};

}  // namespace lowdim::simd::pair
