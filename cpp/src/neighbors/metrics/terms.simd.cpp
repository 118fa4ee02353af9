// Nothing here is fused, so that ties among neighbours fall the same way on every machine.

#include "neighbors/metrics/terms.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

using BitWords = Vec<std::uint64_t>;

// The logarithm of a normal number, to a few units in the last place. It is finite for 0.
inline Doubles log_of_share(Doubles x) {
  // x = 2^power m, with m between the roots of 1/2 and 2; log m = 2 atanh((m - 1) / (m + 1)).
  constexpr std::uint64_t kRootOfHalf = 0x3fe6a09e667f3bcd, kOne = 0x3ff0000000000000;
  constexpr std::uint64_t kFraction = (std::uint64_t{1} << 52) - 1, kTwoTo52 = 0x4330000000000000;
  const BitWords shifted = __builtin_bit_cast(BitWords, x) + (kOne - kRootOfHalf);
  const Doubles power = __builtin_bit_cast(Doubles, shifted >> 52 | kTwoTo52) - (0x1p52 + 1023);
  const auto m = __builtin_bit_cast(Doubles, (shifted & kFraction) + kRootOfHalf);
  const Doubles z = (m - 1) / (m + 1), square = z * z;
  Doubles series = {};
  LOWDIM_UNROLL for (int odd = 19; odd > 0; odd -= 2) series = series * square + 2.0 / odd;
  return power * 0.6931471805599453 + z * series;
}

inline Doubles divergence_term(Doubles a, Doubles b) {
  // The floor keeps the reciprocal finite.
  const Doubles mean = (a + b) * 0.5, inverse = 1 / max(mean, broadcast(1e-300));
  const Doubles direct = a * log_of_share(a * inverse) + b * log_of_share(b * inverse);
  // Those two cancel where a is near b. There, t = (a - b) / (a + b) gives a short series.
  const Doubles t = (a - b) * inverse * 0.5, square = t * t;
  Doubles series = {};
  LOWDIM_UNROLL for (int k = 8; k > 0; --k) series = (series + 1.0 / (k * (2 * k - 1))) * square;
  return square < 1.0 / 64 ? mean * series : direct;
}

template <Term Kind, class T>
[[gnu::always_inline]] inline Doubles column_term(Doubles a, Doubles b, const TermTile<T>& tile,
                                                  Index col) {
  const Doubles gap = magnitude(a - b), none = {};
  if constexpr (Kind == kGap) {
    return gap;
  } else if constexpr (Kind == kSizeOfSum) {
    return magnitude(a + b);
  } else if constexpr (Kind == kRelativeGap) {
    return gap > 0 ? gap / (magnitude(a) + magnitude(b)) : none;
  } else if constexpr (Kind == kMismatch) {
    return a != b ? broadcast(1.0) : none;
  } else if constexpr (Kind == kDivergence) {
    return divergence_term(a, b);
  } else if constexpr (Kind == kChiSquare) {
    return gap > 0 ? gap / (a + b) * gap : none;
  } else if constexpr (Kind == kSquaredGap) {
    return gap > 0 ? gap * gap : none;
  } else if constexpr (Kind == kGowerGap) {
    const Doubles gain = load(tile.gains + col);
    const Doubles counted = gain > 0 ? gap * gain : load(tile.weights + col);
    return gap > 0 ? counted : none;
  } else {
    return magnitude(a) + magnitude(b) + load(tile.floors + col) > 0 ? load(tile.weights + col)
                                                                     : none;
  }
}

// Zeros stand for what lies beyond the row.
template <class T>
Doubles load_row_end(const T* row, Index col, Index width) {
  T values[kLanes<T>];
  store(values, load_first(row + min(col, width), max<Index>(0, min(width - col, kLanes<double>))));
  return load_doubles(values);
}

// Rows i on of a with rows j on of b.
template <Term Kind, Index Height, Index Across, class T>
void sum_term_block(const TermTile<T>& tile, Index i, Index j, double* out) {
  constexpr Index kVectors = kTermLanes / kLanes<double>;
  const Index width = tile.width;
  Doubles sums[Height][Across][kVectors] = {};
  const auto add_lanes = [&](Index first, auto read) __attribute__((always_inline)) {
    LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
      const Index col = first + v * kLanes<double>;
      Doubles others[Across];
      LOWDIM_UNROLL for (Index c = 0; c < Across; ++c) others[c] =
          read(tile.b + (j + c) * width, col);
      LOWDIM_UNROLL for (Index r = 0; r < Height; ++r) {
        const Doubles own = read(tile.a + (i + r) * width, col);
        LOWDIM_UNROLL for (Index c = 0; c < Across; ++c) {
          sums[r][c][v] += column_term<Kind>(own, others[c], tile, col);
        }
      }
    }
  };
  Index first = 0;
  for (; first + kTermLanes <= width; first += kTermLanes) {
    add_lanes(first, [](const T* row, Index col) { return load_doubles(row + col); });
  }
  if (first < width) {
    add_lanes(first, [width](const T* row, Index col) { return load_row_end(row, col, width); });
  }
  LOWDIM_UNROLL for (Index r = 0; r < Height; ++r) {
    LOWDIM_UNROLL for (Index c = 0; c < Across; ++c) {
      Doubles(&parts)[kVectors] = sums[r][c];
      LOWDIM_UNROLL for (Index half = kVectors / 2; half > 0; half /= 2) {
        for (Index v = 0; v < half; ++v) parts[v] += parts[v + half];
      }
      out[(i + r) * tile.b_rows + j + c] = sum(parts[0]);
    }
  }
}

template <Term Kind, class T>
void sum_term_tile(const TermTile<T>& tile, double* out) {
  // Only the cheapest terms wait for memory. Their blocks of sums take half the registers.
  constexpr bool kBlocked = Kind == kGap || Kind == kMismatch;
  constexpr Index kHeight = kBlocked ? kBytes / 16 : 1, kAcross = !kBlocked      ? 1
                                                                  : kBytes == 64 ? 4
                                                                                 : 2;
  const Index rows = kBlocked ? tile.a_rows / kHeight * kHeight : 0;
  const Index cols = tile.b_rows / kAcross * kAcross;
  for (Index i = 0; i < rows; i += kHeight) {
    for (Index j = 0; j < cols; j += kAcross)
      sum_term_block<Kind, kHeight, kAcross>(tile, i, j, out);
  }
  for (Index i = 0; i < tile.a_rows; ++i) {
    for (Index j = i < rows ? cols : 0; j < tile.b_rows; ++j) {
      sum_term_block<Kind, 1, 1>(tile, i, j, out);
    }
  }
}

using BitCounts = Vec<std::uint8_t>;

// The set bits of each byte, and the sum of the bytes of each word.
#if defined(LOWDIM_ISA_AVX512) || defined(LOWDIM_ISA_AVX2)
inline BitCounts bits_of_nibbles(BitWords nibbles) {
  constexpr std::int64_t kLow = 0x0302020102010100, kHigh = 0x0403030203020201;
#if defined(LOWDIM_ISA_AVX512)
  return __builtin_bit_cast(BitCounts,
                            _mm512_shuffle_epi8(_mm512_set4_epi64(kHigh, kLow, kHigh, kLow),
                                                __builtin_bit_cast(__m512i, nibbles)));
#else
  return __builtin_bit_cast(BitCounts,
                            _mm256_shuffle_epi8(_mm256_set_epi64x(kHigh, kLow, kHigh, kLow),
                                                __builtin_bit_cast(__m256i, nibbles)));
#endif
}
inline BitCounts bits_of_bytes(BitWords words) {
  constexpr std::uint64_t kNibbles = 0x0f0f0f0f0f0f0f0f;
  return bits_of_nibbles(words & kNibbles) + bits_of_nibbles(words >> 4 & kNibbles);
}
inline BitWords sums_of_bytes(BitCounts counts) {
#if defined(LOWDIM_ISA_AVX512)
  return __builtin_bit_cast(BitWords,
                            _mm512_sad_epu8(__builtin_bit_cast(__m512i, counts), __m512i{}));
#else
  return __builtin_bit_cast(BitWords,
                            _mm256_sad_epu8(__builtin_bit_cast(__m256i, counts), __m256i{}));
#endif
}
#else
inline BitCounts bits_of_bytes(BitWords words) {
  words -= words >> 1 & 0x5555555555555555;
  words = (words & 0x3333333333333333) + (words >> 2 & 0x3333333333333333);
  return __builtin_bit_cast(BitCounts, (words + (words >> 4)) & 0x0f0f0f0f0f0f0f0f);
}
inline BitWords sums_of_bytes(BitCounts counts) {
  auto words = __builtin_bit_cast(BitWords, counts);
  words = (words & 0x00ff00ff00ff00ff) + (words >> 8 & 0x00ff00ff00ff00ff);
  words += words >> 16;
  return (words + (words >> 32)) & 0xffff;
}
#endif

// Up to four rows share one fold, with 16 bits of each word for each of them.
template <Index Rows>
void count_shared_with(const std::uint64_t* a, const std::uint64_t* b, Index words, double* out) {
  // A byte holds the counts of 31 vectors.
  constexpr Index kStep = kLanes<std::uint64_t>, kRun = 31 * kStep;
  Index totals[Rows] = {};
  for (Index first = 0; first < words; first += kRun) {
    BitCounts counts[Rows] = {};
    for (Index w = first; w < min(words, first + kRun); w += kStep) {
      LOWDIM_UNROLL for (Index r = 0; r < Rows; ++r) {
        counts[r] += bits_of_bytes(load(a + w) & load(b + r * words + w));
      }
    }
    BitWords packed = {};
    LOWDIM_UNROLL for (Index r = 0; r < Rows; ++r) packed |= sums_of_bytes(counts[r]) << 16 * r;
    const auto all = fold<std::uint64_t>(packed, [](auto x, auto y) { return x + y; });
    LOWDIM_UNROLL for (Index r = 0; r < Rows; ++r) totals[r] +=
        static_cast<Index>(all >> 16 * r & 0xffff);
  }
  LOWDIM_UNROLL for (Index r = 0; r < Rows; ++r) out[r] = static_cast<double>(totals[r]);
}

inline void count_shared_bits(const std::uint64_t* a, const std::uint64_t* b, Index count,
                              Index words, double* out) {
  Index j = 0;
  for (; j + 4 <= count; j += 4) count_shared_with<4>(a, b + j * words, words, out + j);
  for (; j < count; ++j) count_shared_with<1>(a, b + j * words, words, out + j);
}

}  // namespace

template <class T>
constinit const TermKernels<T> TermKernels<T>::LOWDIM_ISA = {
    {sum_term_tile<kGap, T>, sum_term_tile<kSizeOfSum, T>, sum_term_tile<kRelativeGap, T>,
     sum_term_tile<kMismatch, T>, sum_term_tile<kDivergence, T>, sum_term_tile<kChiSquare, T>,
     sum_term_tile<kSquaredGap, T>, sum_term_tile<kGowerGap, T>, sum_term_tile<kGowerWeight, T>}};
template struct TermKernels<float>;
template struct TermKernels<double>;

constinit const BitKernels BitKernels::LOWDIM_ISA = {count_shared_bits};

}  // namespace lowdim::simd
