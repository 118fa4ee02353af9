// Tries every subset of the wanted size, or of all sizes. They are counted first, so that a search
// that would never end is refused at once.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/description.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "selection/wrappers/subset_search.hpp"

namespace lowdim {

using namespace detail;

namespace {

// d choose k, or nothing beyond the range of Index.
std::optional<Index> count_combinations(Index d, Index k) {
  Index count = 1;
  for (Index i = 1; i <= std::min(k, d - k); ++i) {
    const Index common = std::gcd(count, i);
    if (__builtin_mul_overflow(count / common, (d - i + 1) / (i / common), &count)) return {};
  }
  return count;
}

Index count_subsets(const SubsetSearch& search, Index limit) {
  if (limit < 1) fail("max_subsets must be at least 1, but is ", limit, ".");
  const Index d = std::ssize(search.candidates()), k = search.largest();
  const bool of_all_sizes = search.smallest() < k;
  std::optional<Index> count = count_combinations(d, k);
  if (of_all_sizes) count = d < 63 ? std::optional((Index{1} << d) - 1) : std::nullopt;
  if (count && *count <= limit) return *count;
  double digits = of_all_sizes ? static_cast<double>(d) * std::log10(2.0) : 0;
  for (Index i = 1; i <= std::min(k, d - k); ++i) {
    digits += std::log10(static_cast<double>(d - i + 1) / static_cast<double>(i));
  }
  const double power = std::floor(digits), leading = std::round(10 * std::pow(10, digits - power));
  fail("An exhaustive search of ", d, " columns would try ",
       count ? message(*count) : message("about ", leading / 10, "e+", power),
       " subsets, but max_subsets is ", limit,
       ". Raise it, or use SequentialSelector or GeneticSelector.");
}

// Steps to the next ascending tuple of numbers below `limit`, if there is one.
bool next_combination(std::vector<Index>& places, Index limit) {
  const Index size = std::ssize(places);
  for (Index i = size - 1; i >= 0; --i) {
    if (places[i] == limit - size + i) continue;
    std::iota(places.begin() + i, places.end(), places[i] + 1);
    return true;
  }
  return false;
}

// Returns the best score. Subsets that differ only in their last column are one family.
double try_all_of_size(SubsetSearch& search, Index size, Index total, const Context& context) {
  // Enough subsets in one call of the scorer to keep the threads busy.
  constexpr Index kBatch = 256;
  const Subset& candidates = search.candidates();
  std::vector<Index> places = index_range(size - 1);
  double best = -std::numeric_limits<double>::infinity();
  for (bool more = true; more;) {
    std::vector<SubsetFamily> families;
    for (Index members = 0; more && members < kBatch;) {
      SubsetFamily& family = families.emplace_back();
      for (const Index place : places) family.base.push_back(candidates[place]);
      family.added.assign(candidates.begin() + (size > 1 ? places.back() + 1 : 0),
                          candidates.end());
      members += family.size();
      more = next_combination(places, std::ssize(candidates) - 1);
    }
    const std::vector<double> scores = search.score(families);
    auto score = scores.begin();
    for (const SubsetFamily& family : families) {
      for (Index m = 0; m < family.size(); ++m, ++score)
        search.offer(family.member(m), *score, *score);
    }
    best = std::max(best, std::ranges::max(scores));
    report(context, "exhaustive search", search.model.n_subsets, total);
  }
  return best;
}

}  // namespace

WrapperModel exhaustive_selector(const SubsetScorer& scorer, const ExhaustiveOptions& options,
                                 const Context& context) {
  SubsetSearch search(scorer, options.size, context);
  const Index total = count_subsets(search, options.max_subsets);
  std::vector<double> path;
  for (Index size = search.smallest(); size <= search.largest(); ++size) {
    path.push_back(try_all_of_size(search, size, total, context));
  }
  return search.finish(path);
}

void detail::describe(ExhaustiveOptions& options, Description& visit) {
  describe(options.size, visit);
  visit("max_subsets", options.max_subsets);
}

}  // namespace lowdim
