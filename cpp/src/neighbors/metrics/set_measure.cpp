// Jaccard's distance and the others that see only whether an entry is zero. Rows are packed into
// bits, so that one instruction compares hundreds of columns. Very sparse rows are merged instead.

#include <algorithm>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "neighbors/metrics/measure.hpp"
#include "neighbors/metrics/terms.simd.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
double shared_columns(const CsrView<T>& x, Index i, const CsrView<T>& y, Index j) {
  Index count = 0;
  for (Index e = x.offsets[i], f = y.offsets[j]; e < x.offsets[i + 1] && f < y.offsets[j + 1];) {
    const Index left = x.indices[e], right = y.indices[f];
    if (left == right && x.values[e] != 0 && y.values[f] != 0) ++count;
    e += static_cast<Index>(left <= right);
    f += static_cast<Index>(right <= left);
  }
  return static_cast<double>(count);
}

// Turns the counts of the columns that a set shares with some others into its distances to them.
void to_distances(MetricKind kind, double size, const double* sizes, double columns,
                  std::span<double> shared) {
  // The tiny term is lost in any count, and gives 0 / 0 the value 0 without a branch.
  const auto apply = [&](auto ratio) {
    for (std::size_t c = 0; c < shared.size(); ++c) {
      const auto [above, below] = ratio(shared[c], size - shared[c], sizes[c] - shared[c]);
      shared[c] = above / (below + 1e-300);
    }
  };
  if (kind == MetricKind::russellrao) {
    return apply([=](double a, double, double) { return std::pair(columns - a, columns); });
  }
  if (kind == MetricKind::yule) {
    return apply([=](double a, double b, double c) {
      return std::pair(2 * b * c, a * (columns - a - b - c) + b * c);
    });
  }
  if (kind == MetricKind::rogerstanimoto) {
    return apply(
        [=](double, double b, double c) { return std::pair(2 * (b + c), columns + b + c); });
  }
  const double weight = kind == MetricKind::jaccard ? 1 : kind == MetricKind::dice ? 2 : 0.5;
  apply([=](double a, double b, double c) { return std::pair(b + c, weight * a + b + c); });
}

template <Real T>
class SetMeasure final : public Measure<T> {
 public:
  using Measure<T>::Measure;

  void fill(const Points<T>& queries, Chunk rows, const Points<T>& fitted, Chunk cols,
            double* out) const override {
    const PointNotes<T>&own = *queries.notes, &others = *fitted.notes;
    const Index count = cols.end - cols.begin, words = others.bits.cols();
    const double* sizes = &others.totals[cols.begin];
    const auto columns = static_cast<double>(fitted.rows.cols());
    for (Index i = rows.begin; i < rows.end; ++i, out += count) {
      if (words > 0) {
        count_shared_(&own.bits(i, 0), &others.bits(cols.begin, 0), count, words, out);
      }
      for (Index c = 0; words == 0 && c < count; ++c) {
        out[c] = shared_columns(queries.rows.sparse(), i, fitted.rows.sparse(), cols.begin + c);
      }
      to_distances(this->kind(), own.totals[i], sizes, columns, {out, out + count});
      // Only Russell and Rao's formula would set a row apart from itself.
      if (const Index c = own.number(i) - cols.begin; own.are_fitted && c >= 0 && c < count)
        out[c] = 0;
    }
  }

 private:
  void annotate(const Samples<T>& x, const Points<T>* fitted, PointNotes<T>& notes,
                const Context& context) const override {
    const Index n = x.rows(), entries = stored_entries(x) / n;
    Index words = round_up(ceil_div(x.cols(), 64), simd::kWordGroup);
    // The bits may take twice the memory of a sparse row.
    if (x.is_sparse() && words > 4 * entries + simd::kWordGroup) words = 0;
    if (fitted) words = fitted->notes->bits.cols();
    notes.bits = allocate_matrix<std::uint64_t>(n, words, "The rows as bits");
    notes.totals.resize(n);
    parallel_for(context, {n, chunk_for(entries + words)}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        const std::span<const T> values = stored_values(x, i, i + 1);
        notes.totals[i] = static_cast<double>(std::ssize(values) - std::ranges::count(values, 0));
        if (words > 0) pack_row(x, i, {&notes.bits(i, 0), static_cast<std::size_t>(words)});
      }
    });
  }

  static void pack_row(const Samples<T>& x, Index i, std::span<std::uint64_t> words) {
    std::ranges::fill(words, 0);
    if (x.is_sparse()) {
      return for_each_entry(
          x, i, [&](Index j, T value) { words[j / 64] |= std::uint64_t{value != 0} << j % 64; });
    }
    const T* row = x.dense().row(i);
    for (Index first = 0; first < x.cols(); first += 64) {
      std::uint64_t word = 0;
      for (Index j = std::min(first + 64, x.cols()) - 1; j >= first; --j) {
        word = 2 * word + std::uint64_t{row[j] != 0};
      }
      words[first / 64] = word;
    }
  }

  decltype(simd::BitKernels::count_shared) count_shared_ =
      simd::active<simd::BitKernels>().count_shared;
};

}  // namespace

bool compares_sets(MetricKind kind) {
  using enum MetricKind;
  return kind == jaccard || kind == dice || kind == rogerstanimoto || kind == russellrao ||
         kind == sokalsneath || kind == yule;
}

template <Real T>
std::shared_ptr<const Measure<T>> make_set_measure(MetricKind kind) {
  return std::make_shared<SetMeasure<T>>(kind);
}

LOWDIM_INSTANTIATE(make_set_measure);

}  // namespace lowdim::detail
