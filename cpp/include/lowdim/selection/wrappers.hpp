#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/described.hpp"
#include "lowdim/selection/selection.hpp"
#include "lowdim/selection/subset_scorer.hpp"

// Searches for the subset with the best score. Scores that differ by rounding alone are ties, which
// go to the smaller subset and to keeping the lower columns. Columns that are no candidates only
// fill up a count that the others cannot reach, and have the score minus infinity.
// Each throws InvalidArgument for faulty options, or a score that is not finite.
namespace lowdim {

struct SubsetSize {
  std::optional<Index> n_features_to_select = {};  ///< Half of the columns, unless it is set.
  bool best = false;                               ///< Lets the search choose the size instead.
};

struct WrapperModel : Selection {
  double best_score = 0;  ///< That of the selected subset. It is optimistic.
  Vector<double> path;    ///< See each search.
  Index n_subsets = 0;    ///< How many were scored.
};

enum class SearchDirection { forward, backward };

struct SequentialOptions {
  SubsetSize size = {};
  SearchDirection direction = SearchDirection::forward;
  /// If set, a step after the first is taken only if it adds this much to the score. A count is
  /// then the limit of the search. It may be negative, which lets a backward search lose a little.
  std::optional<double> least_gain = {};
};

/// Keeps adding the best column, or dropping the one that is missed least. `path` has the score of
/// each subset on the way. A column's score is what it added to that of the subset, at the step
/// that took or dropped it or else at the last; the first step forward counts from its worst
/// column. Cost: at most d subsets for each step.
LOWDIM_API WrapperModel sequential_selector(const SubsetScorer& scorer,
                                            const SequentialOptions& options = {},
                                            const Context& context = {});

struct ExhaustiveOptions {
  SubsetSize size = {};
  Index max_subsets = 100'000;  ///< A larger search is refused before it starts, with its count.
};

/// Tries every subset. `path` has the best score of each size that is tried, ascending. A column's
/// score is that of the best subset which holds it.
LOWDIM_API WrapperModel exhaustive_selector(const SubsetScorer& scorer,
                                            const ExhaustiveOptions& options = {},
                                            const Context& context = {});

enum class Breeding {
  crossover,     ///< Tournaments, uniform crossover and mutation (Siedlecki and Sklansky, 1989).
  probabilities  ///< Draws from a chance for each column, which follows the best (Baluja, 1994).
};

struct GeneticOptions {
  SubsetSize size = {};
  Breeding method = Breeding::crossover;
  Index population_size = 50;  ///< At least 4.
  Index n_generations = 50;    ///< After the first, which is random.
  /// Where the size is free, fitness is the score less this times the share of the columns.
  double size_penalty = 0.01;
  std::uint64_t seed = 0;
};

/// Breeds subsets, and returns the fittest ever seen. `path` has that fitness after each
/// generation. A column's score is the fitness of the best subset which held it, or minus infinity
/// if none did. Cost: at most `population_size` subsets for each generation; none is scored twice.
LOWDIM_API WrapperModel genetic_selector(const SubsetScorer& scorer,
                                         const GeneticOptions& options = {},
                                         const Context& context = {});

LOWDIM_DESCRIBED(SubsetSize)
LOWDIM_SAVED(WrapperModel)
LOWDIM_DESCRIBED(SequentialOptions)
LOWDIM_DESCRIBED(ExhaustiveOptions)
LOWDIM_DESCRIBED(GeneticOptions)

}  // namespace lowdim
