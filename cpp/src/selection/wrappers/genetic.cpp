// A genetic search over subsets: by tournaments, crossover and mutation (Siedlecki and Sklansky,
// 1989), or by drawing from a chance for each column that follows the best members (Baluja, 1994).
// A population soon repeats itself, so every score is remembered.

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/threads/progress.hpp"
#include "selection/wrappers/subset_search.hpp"

namespace lowdim {

using namespace detail;

namespace {

using Genome = std::vector<bool>;  // A bit for each candidate.

class Population {
 public:
  Population(SubsetSearch& search, const GeneticOptions& options, const Context& context)
      : search_(search),
        options_(options),
        context_(context),
        length_(std::ssize(search.candidates())),
        random_(options.seed),
        members_(options.population_size) {
    const double share = static_cast<double>(search.largest()) / static_cast<double>(length_);
    const double start = options.size.best ? 0.5 : share;
    chances_.assign(length_, start);
    // The rates in this search are rules of thumb. This floor keeps every bit from being fixed for
    // good.
    least_chance_ = 0.04 * std::min(start, 1 - start);
    for (Genome& member : members_) member = drawn();
    rank();
  }

  void next_generation() {
    std::vector<Genome> children;
    if (options_.method == Breeding::crossover) {
      children.assign(members_.begin(), members_.begin() + 2);
      while (children.size() < members_.size()) children.push_back(crossover());
    } else {
      pbil_update();
      while (children.size() < members_.size()) children.push_back(drawn());
    }
    members_ = std::move(children);
    rank();
  }

 private:
  Genome drawn() {
    Genome genome(length_);
    for (Index j = 0; j < length_; ++j) genome[j] = random_.uniform() < chances_[j];
    return repaired(std::move(genome));
  }

  // The fittest of three.
  const Genome& tournament_winner() {
    Index best = std::ssize(members_);
    for (int draw = 0; draw < 3; ++draw) best = std::min(best, random_.below(std::ssize(members_)));
    return members_[best];
  }

  Genome crossover() {
    Genome child = tournament_winner();
    const Genome& other = tournament_winner();
    // A customary rate of crossover. One bit of a child mutates, on average.
    const bool mixes = random_.uniform() < 0.8;
    for (Index j = 0; j < length_; ++j) {
      if (mixes && child[j] != other[j] && random_.below(2) == 0) child[j].flip();
      if (random_.below(length_) == 0) child[j].flip();
    }
    return repaired(std::move(child));
  }

  void pbil_update() {
    // Population-based incremental learning (Baluja, 1994), toward the best fifth at a rate of a
    // tenth.
    const auto best = std::span(members_).first(ceil_div(std::ssize(members_), 5));
    for (Index j = 0; j < length_; ++j) {
      const auto holders =
          std::ranges::count_if(best, [&](const Genome& genome) { return genome[j]; });
      const double share = static_cast<double>(holders) / static_cast<double>(best.size());
      chances_[j] = std::clamp(0.9 * chances_[j] + 0.1 * share, least_chance_, 1 - least_chance_);
    }
  }

  // Sets or clears random bits until the size is allowed.
  Genome repaired(Genome genome) {
    check_cancelled(context_);
    const Index size = std::ranges::count(genome, true);
    const Index excess = size - std::clamp(size, search_.smallest(), search_.largest());
    std::vector<Index> open;
    for (Index j = 0; excess != 0 && j < length_; ++j) {
      if (genome[j] == (excess > 0)) open.push_back(j);
    }
    for (const Index at : random_.subset(std::ssize(open), std::abs(excess)))
      genome[open[at]].flip();
    return genome;
  }

  // Scores the members that are new, and puts the fittest first.
  void rank() {
    std::vector<SubsetFamily> families;
    std::vector<double*> unknown;
    std::vector<std::pair<const double*, Genome>> ranked;
    for (Genome& member : members_) {
      Subset subset;
      for (Index j = 0; j < length_; ++j) {
        if (member[j]) subset.push_back(search_.candidates()[j]);
      }
      const auto [entry, is_new] = fitness_.try_emplace(member);
      ranked.emplace_back(&entry->second, std::move(member));
      if (!is_new) continue;
      families.push_back(family_of_one(std::move(subset)));
      unknown.push_back(&entry->second);
    }
    const std::vector<double> scores = search_.score(families);
    const double penalty = options_.size.best ? options_.size_penalty : 0;
    for (std::size_t f = 0; f < families.size(); ++f) {
      const Subset subset = families[f].member(0);
      *unknown[f] = scores[f] - penalty * static_cast<double>(subset.size()) /
                                    static_cast<double>(search_.model.scores.size());
      search_.offer(subset, scores[f], *unknown[f]);
    }
    // Rounded, so that the last bits of equal scores do not steer the search.
    std::ranges::stable_sort(ranked, std::greater(), [](const auto& entry) {
      int exponent = 0;
      const double digits = std::round(0x1p36 * std::frexp(*entry.first, &exponent));
      return std::ldexp(digits, exponent - 36);
    });
    for (std::size_t m = 0; m < ranked.size(); ++m) members_[m] = std::move(ranked[m].second);
  }

  SubsetSearch& search_;
  const GeneticOptions& options_;
  const Context& context_;
  Index length_;
  Random random_;
  std::vector<Genome> members_;
  std::vector<double> chances_;
  double least_chance_ = 0;  // 0.02 if half of the bits are set, and less if few are.
  std::unordered_map<Genome, double> fitness_;
};

}  // namespace

WrapperModel genetic_selector(const SubsetScorer& scorer, const GeneticOptions& options,
                              const Context& context) {
  require_in_range("population_size", options.population_size, 4, 1'000'000);
  require_in_range("n_generations", options.n_generations, 0, 1'000'000'000);
  require_not_negative("size_penalty", options.size_penalty);
  SubsetSearch search(scorer, options.size, context);
  require_memory(
      8 * static_cast<double>(options.population_size) * static_cast<double>(scorer.n_columns),
      "The population", "Lower population_size.");
  Population population(search, options, context);
  std::vector<double> path = {search.best_fitness()};
  for (Index generation = 1; generation <= options.n_generations; ++generation) {
    population.next_generation();
    path.push_back(search.best_fitness());
    report(context, "generations", generation, options.n_generations);
  }
  return search.finish(path);
}

void detail::describe(GeneticOptions& options, Description& visit) {
  describe(options.size, visit);
  visit("method", options.method, "crossover probabilities");
  visit("population_size", options.population_size);
  visit("n_generations", options.n_generations);
  visit("size_penalty", options.size_penalty);
  visit("seed", options.seed);
}

}  // namespace lowdim
