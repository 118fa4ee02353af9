#include "selection/filters/sorted_columns.hpp"

#include <array>
#include <bit>
#include <cstdint>
#include <numeric>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"

namespace lowdim::detail {
namespace {

struct ColumnEntry {
  double value;
  Index row;
};

// Ascends with the value. Negating, not inverting, keeps the zero bits at the end of short numbers.
std::uint64_t ordered_bits(double value) {
  constexpr std::uint64_t kSign = std::uint64_t{1} << 63;
  const auto bits = std::bit_cast<std::uint64_t>(value);
  return bits & kSign ? -bits : bits | kSign;
}

// A stable radix sort of only the bits that differ, which are few in counts, pixels and floats.
// Returns whichever of the two arrays holds the result.
std::span<ColumnEntry> sort_column_entries(std::span<ColumnEntry> entries, ColumnEntry* spare,
                                           const Context& context) {
  // A pass costs as much as its counters, so short columns get comparisons or fewer bits. The
  // counters for 11 bits take 16 KB of the first cache.
  if (entries.size() < 128) {
    std::ranges::sort(entries, [](const ColumnEntry& a, const ColumnEntry& b) {
      return a.value < b.value || (a.value == b.value && a.row < b.row);
    });
    return entries;
  }
  const std::uint64_t first = ordered_bits(entries[0].value);
  std::uint64_t differing = 0, least = first, most = first;
  for (const ColumnEntry& entry : entries) {
    const std::uint64_t bits = ordered_bits(entry.value);
    differing |= bits ^ first;
    least = std::min(least, bits);
    most = std::max(most, bits);
  }
  const int width = entries.size() < 1024 ? 8 : 11;
  const std::uint64_t mask = (std::uint64_t{1} << width) - 1;
  std::array<Index, 0x800> starts;
  for (int shift = std::countr_zero(differing); shift < 64 && (most - least) >> shift != 0;
       shift += width) {
    const auto digit = [&](const ColumnEntry& e) {
      return (ordered_bits(e.value) - least) >> shift & mask;
    };
    std::fill_n(starts.begin(), mask + 1, 0);
    for (const ColumnEntry& entry : entries) ++starts[digit(entry)];
    std::exclusive_scan(starts.begin(), starts.begin() + mask + 1, starts.begin(), Index{0});
    for (const ColumnEntry& entry : entries) spare[starts[digit(entry)]++] = entry;
    entries = {std::exchange(spare, entries.data()), entries.size()};
    check_cancelled(context);
  }
  return entries;
}

class ColumnSorter {
 public:
  // Reorders the entries, none of which is zero.
  const SortedColumn& sort(std::span<ColumnEntry> entries, Index rows, const Context& context) {
    if (spare_.size() < entries.size()) spare_.resize(entries.size());
    entries = sort_column_entries(entries, spare_.data(), context);
    column_.values.clear();
    column_.below.clear();
    column_.listed.resize(entries.size());
    column_.zero = -1;
    const Index stored = std::ssize(entries), zeros = rows - stored;
    const Index negative =
        std::ranges::lower_bound(entries, 0.0, {}, &ColumnEntry::value) - entries.begin();
    add_levels(entries, 0, negative, 0);
    if (zeros > 0) {
      column_.zero = column_.levels();
      column_.values.push_back(0);
      column_.below.push_back(negative);
    }
    add_levels(entries, negative, stored, zeros);
    column_.below.push_back(rows);
    return column_;
  }

 private:
  void add_levels(std::span<const ColumnEntry> entries, Index begin, Index end, Index zeros) {
    for (Index e = begin; e < end; ++e) {
      column_.listed[e] = entries[e].row;
      if (e > begin && entries[e].value == entries[e - 1].value) continue;
      column_.values.push_back(entries[e].value);
      column_.below.push_back(e + zeros);
    }
  }

  std::vector<ColumnEntry> spare_;
  SortedColumn column_;
};

struct ColumnStrip {
  std::vector<ColumnEntry> entries;
  std::vector<Index> ends;
  ColumnSorter sorter;
};

// Where each column would start if all were gathered. Dense ones get a spare place, for a zero.
template <Real T>
std::vector<Index> column_starts(const Samples<T>& x) {
  std::vector<Index> starts(x.cols() + 1, x.is_sparse() ? 0 : x.rows() + 1);
  if (x.is_sparse()) {
    for (const Index j : x.sparse().indices) ++starts[j];
  }
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), Index{0});
  return starts;
}

template <Real T>
void gather_strip(const Samples<T>& x, Index first, ColumnStrip& strip, const Context& context) {
  const Index width = std::ssize(strip.ends);
  ColumnEntry* entries = strip.entries.data();
  Index* ends = strip.ends.data();
  const auto add = [&](Index i, Index c, double value) {
    const Index end = ends[c];
    entries[end] = {value, i};
    ends[c] = end + (value != 0);
  };
  for (Index i = 0; i < x.rows(); ++i) {
    if (i % 65536 == 0) check_cancelled(context);
    if (x.is_sparse()) {
      const CsrView<T>& rows = x.sparse();
      const Index *all = rows.indices.data(), *last = all + rows.offsets[i + 1];
      for (const Index* j = std::lower_bound(all + rows.offsets[i], last, first);
           j < last && *j < first + width; ++j) {
        add(i, *j - first, rows.values[j - all]);
      }
    } else {
      const T* ahead = x.dense().row(std::min(i + 16, x.rows() - 1)) + first;
      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + width - 1);
      const T* row = x.dense().row(i) + first;
      for (Index c = 0; c < width; ++c) add(i, c, row[c]);
    }
  }
}

}  // namespace

template <Real T>
void for_each_sorted_column(const Samples<T>& x, const Context& context,
                            const ColumnVisitor& visit) {
  require_valid("X", x, Entries::finite, context);
  const std::vector<Index> starts = column_starts(x);
  // About 64 strips to share out. Eight dense columns of doubles are a cache line of each row.
  const Index share =
      x.is_sparse() ? starts.back() / 64 : std::min(starts.back() / 64, 8 * starts[1]);
  std::vector<Index> cuts = {0};
  for (Index j = 1; j < x.cols(); ++j) {
    if (starts[j + 1] - starts[cuts.back()] > std::max<Index>(share, 4096)) cuts.push_back(j);
  }
  cuts.push_back(x.cols());

  PerWorker<ColumnStrip> strips;
  parallel_for(context, {std::ssize(cuts) - 1, 1, "columns"}, [&](Chunk chunk) {
    ColumnStrip& strip = strips.get(chunk);
    const Index first = cuts[chunk.begin], last = cuts[chunk.end];
    strip.entries.resize(starts[last] - starts[first]);
    strip.ends.clear();
    for (Index j = first; j < last; ++j) strip.ends.push_back(starts[j] - starts[first]);
    gather_strip(x, first, strip, context);
    for (Index j = first; j < last; ++j) {
      ColumnEntry* entries = strip.entries.data();
      const std::span own(entries + starts[j] - starts[first], entries + strip.ends[j - first]);
      visit(j, strip.sorter.sort(own, x.rows(), context), chunk);
      check_cancelled(context);
    }
  });
}

SortedColumn sorted_column(std::span<const double> values) {
  std::vector<ColumnEntry> entries;
  for (Index i = 0; i < std::ssize(values); ++i) {
    if (values[i] != 0) entries.push_back({values[i], i});
  }
  return ColumnSorter().sort(entries, std::ssize(values), {});
}

void count_class_levels(const SortedColumn& column, std::span<const Index> classes,
                        std::span<const Index> sizes, ClassLevels& found) {
  found.resize(sizes.size());
  for (std::vector<LevelCount>& levels : found) levels.clear();
  // Counted without a branch, since the classes of a level come in no order.
  std::vector<Index> counts(sizes.size()), met(sizes.size() + 1), zeros(sizes.begin(), sizes.end());
  for (Index level = 0; level < column.levels(); ++level) {
    Index distinct = 0;
    for (const Index i : column.rows_of(level)) {
      met[distinct] = classes[i];
      distinct += counts[classes[i]]++ == 0;
    }
    for (const Index c : std::span(met).first(distinct)) {
      zeros[c] -= counts[c];
      found[c].push_back({level, std::exchange(counts[c], 0)});
    }
  }
  for (Index c = 0; c < std::ssize(sizes); ++c) {
    if (zeros[c] == 0) continue;
    found[c].insert(std::ranges::lower_bound(found[c], column.zero, {}, &LevelCount::level),
                    {column.zero, zeros[c]});
  }
}

LOWDIM_INSTANTIATE(for_each_sorted_column);

}  // namespace lowdim::detail
