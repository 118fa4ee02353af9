#include "distributed/methods/kmeans.hpp"

#include "cluster/kmeans/centres.hpp"
#include "cluster/kmeans/lloyd.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/passes.hpp"
#include "distributed/table.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

// Calls use(row, estimates) for the rows of the part, in order.
template <Real T>
void scan_part(const Centres<T>& distances, Chunk part, const Context& context,
               const std::function<void(Index, const double*)>& use) {
  std::vector<Index> rows;
  for_each_step(part, 1024, [&](Index first, Index count) {
    rows.resize(count);
    std::iota(rows.begin(), rows.end(), first);
    distances.scan(rows, use);
    check_cancelled(context);
  });
}

template <Real T>
Loop parts_of_block(const BlockJob<T>& job, Index k) {
  return loop_in_parts(job.rows.rows(), k * job.rows.cols() / 4, job.rows.rows() / (16 * k));
}

// The centres are those chosen, and then the candidates.
template <Real T>
Bytes costs_of_seeds(const BlockJob<T>& job) {
  Matrix<T> centres;
  Index chosen = 0;
  unpack(job.shared, centres, chosen);
  const Centres<T> distances(job.rows, centres);
  const Index trials = centres.rows() - chosen;
  const auto add_costs = [&](Chunk part, Matrix<double>& costs) {
    scan_part(distances, part, job.context, [&](Index, const double* squares) {
      double least = INFINITY;
      for (Index c = 0; c < chosen; ++c) least = std::min(least, squares[c]);
      for (Index t = 0; t < trials; ++t) costs(0, t) += std::min(least, squares[chosen + t]);
    });
  };
  return pack(
      sum_over_parts(parts_of_block(job, centres.rows()), 1, trials, job.context, add_costs));
}

// The rows at which the running sum of the odds passes each target.
template <Real T>
Bytes locate_seeds(const BlockJob<T>& job) {
  const auto centres = unpacked<Matrix<T>>(job.shared);
  const auto targets = unpacked<std::vector<double>>(job.own);
  std::vector<double> sums(job.rows.rows(), 1);
  if (centres.rows() > 0) {
    Centres<T>(job.rows, centres).scan_all(job.context, [&](Index i, const double* squares) {
      sums[i] = *std::min_element(squares, squares + centres.rows());
    });
  }
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  const auto last = std::ranges::lower_bound(sums, sums.back());
  std::vector<Index> numbers;
  Matrix<T> rows(std::ssize(targets), job.rows.cols());
  for (const double target : targets) {
    const Index i = std::min(std::ranges::upper_bound(sums, target), last) - sums.begin();
    std::copy_n(job.rows.dense().row(i), rows.cols(), &rows(std::ssize(numbers), 0));
    numbers.push_back(job.first + i);
  }
  return pack(numbers, rows);
}

// A draw picks a block by the sum of its odds, and then a row in it.
template <Real T>
class BlockSeeds {
 public:
  BlockSeeds(const Blocks& x, Random& random)
      : x_(x), random_(random), chosen_(0, x.cols()), sums_(x.count()) {
    for (Index b = 0; b < x.count(); ++b) sums_[b] = static_cast<double>(x.start(b + 1));
  }

  std::vector<Index> draw(Index count) {
    std::vector<std::vector<double>> targets(x_.count());
    std::vector<std::vector<Index>> positions(x_.count());
    Index found = 0;
    while (sums_.back() > 0 && found < count) {
      const double target = random_.uniform() * sums_.back();
      const Index b = std::ranges::upper_bound(sums_, target) - sums_.begin();
      if (b == x_.count()) continue;
      targets[b].push_back(target - (b > 0 ? sums_[b - 1] : 0));
      positions[b].push_back(found++);
    }
    if (found == 0) return {};
    std::vector<BlockTask> tasks;
    for (Index b = 0; b < x_.count(); ++b) {
      if (!targets[b].empty()) tasks.push_back({.block = b, .own = pack(targets[b])});
    }
    const std::vector<Bytes> replies = x_.run("locate_seeds", pack(chosen_), tasks, false);
    std::vector<Index> drawn(count), numbers;
    Matrix<T> rows;
    candidates_.resize(count, x_.cols());
    for (Index t = 0; t < std::ssize(tasks); ++t) {
      unpack(replies[t], numbers, rows);
      for (Index e = 0; const Index position : positions[tasks[t].block]) {
        drawn[position] = numbers[e];
        candidates_.row(position) = rows.row(e++);
      }
    }
    return drawn;
  }

  Vector<double> costs() {
    Matrix<T> centres(chosen_.rows() + candidates_.rows(), x_.cols());
    centres.topRows(chosen_.rows()) = chosen_;
    centres.bottomRows(candidates_.rows()) = candidates_;
    const std::vector<Bytes> replies = x_.each("seed_costs", pack(centres, chosen_.rows()));
    running_costs_.resize(x_.count(), candidates_.rows());
    for (Index b = 0; b < x_.count(); ++b) {
      running_costs_.row(b) = unpacked<Matrix<double>>(replies[b]);
      if (b > 0) running_costs_.row(b) += running_costs_.row(b - 1);
    }
    return running_costs_.row(x_.count() - 1);
  }

  void accept(Index position) {
    chosen_.conservativeResize(chosen_.rows() + 1, x_.cols());
    chosen_.row(chosen_.rows() - 1) = candidates_.row(position);
    for (Index b = 0; b < x_.count(); ++b) sums_[b] = running_costs_(b, position);
  }

 private:
  const Blocks& x_;
  Random& random_;
  Matrix<T> chosen_;
  Matrix<T> candidates_;
  std::vector<double> sums_;  // Of the odds, up to the end of each block.
  Matrix<double> running_costs_;
};

// Means merge by a weighted step, which leaves that of equal rows exact.
struct BlockMeans {
  std::vector<Index> counts;
  Matrix<double> means;
};

auto members(MaybeConst<BlockMeans> auto& found) { return std::tie(found.counts, found.means); }

void merge(BlockMeans& all, const BlockMeans& more) {
  for (Index c = 0; c < all.means.rows(); ++c) {
    if (more.counts[c] == 0) continue;
    all.counts[c] += more.counts[c];
    all.means.row(c) += static_cast<double>(more.counts[c]) / static_cast<double>(all.counts[c]) *
                        (more.means.row(c) - all.means.row(c));
  }
}

// A row that is given to an empty cluster.
struct Refill {
  double miss;
  Index row;
  Index cluster = 0;
};

bool is_farther(const Refill& a, const Refill& b) {
  return std::pair(-a.miss, a.row) < std::pair(-b.miss, b.row);
}

template <Real T>
Bytes means_of_block(const BlockJob<T>& job) {
  Matrix<T> centres;
  std::vector<Refill> refills;
  unpack(job.shared, centres, refills);
  const Index k = centres.rows(), d = centres.cols();
  const Centres<T> distances(job.rows, centres);
  const Loop loop = parts_of_block(job, k);
  std::vector<BlockMeans> parts(ceil_div(loop.size, loop.chunk),
                                {std::vector<Index>(k), Matrix<double>::Zero(k, d)});
  parallel_for(job.context, loop, [&](Chunk chunk) {
    BlockMeans& part = parts[chunk.begin / loop.chunk];
    // The sums start from a member, so that an offset costs no digits.
    Matrix<double> origins = part.means;
    scan_part(distances, chunk, job.context, [&](Index i, const double* estimates) {
      Index c = distances.nearest_label(i, estimates);
      for (const Refill& relocate_empty_clusters : refills)
        c = relocate_empty_clusters.row == job.first + i ? relocate_empty_clusters.cluster : c;
      const T* __restrict row = job.rows.dense().row(i);
      double* __restrict sums = &part.means(c, 0), * __restrict origin = &origins(c, 0);
      if (part.counts[c]++ == 0) std::copy_n(row, d, origin);
      for (Index j = 0; j < d; ++j) sums[j] += row[j] - origin[j];
    });
    for (Index c = 0; c < k; ++c) {
      part.means.row(c) /= static_cast<double>(std::max<Index>(1, part.counts[c]));
    }
    part.means += origins;
  });
  for (Index part = 1; part < std::ssize(parts); ++part) merge(parts[0], parts[part]);
  return pack(parts[0]);
}

template <Real T>
Bytes farthest_in_block(const BlockJob<T>& job) {
  Matrix<T> centres;
  Index count = 0;
  unpack(job.shared, centres, count);
  std::vector<Refill> rows;
  for (Index i = job.first;
       const Nearest& found : nearest_centres(job.rows, centres, job.context)) {
    if (found.squared > 0) rows.push_back({found.squared, i});
    ++i;
  }
  const auto end = rows.begin() + std::min(count, std::ssize(rows));
  std::partial_sort(rows.begin(), end, rows.end(), is_farther);
  rows.erase(end, rows.end());
  return pack(rows);
}

template <Real T>
Bytes labels_of_block(const BlockJob<T>& job) {
  std::vector<Index> labels;
  double inertia = 0;
  for (const Nearest& found :
       nearest_centres(job.rows, unpacked<Matrix<T>>(job.shared), job.context)) {
    labels.push_back(found.centre);
    inertia += found.squared;
  }
  return pack(labels, inertia);
}

// Each empty cluster takes one of the rows that lie farthest from their centres.
template <Real T>
BlockMeans refilled_means(const Blocks& x, const Matrix<T>& centres) {
  std::vector<Refill> refills;
  const auto sum_up = [&] { return x.merged<BlockMeans>("means", pack(centres, refills)); };
  BlockMeans all = sum_up();
  const Index empty = std::ranges::count(all.counts, 0);
  if (empty == 0) return all;
  for (const Bytes& reply : x.each("farthest", pack(centres, empty))) {
    std::ranges::copy(unpacked<std::vector<Refill>>(reply), std::back_inserter(refills));
  }
  if (refills.empty()) return all;
  std::ranges::sort(refills, is_farther);
  refills.resize(std::min(empty, std::ssize(refills)));
  for (Index c = 0; Refill& relocate_empty_clusters : refills) {
    while (all.counts[c] > 0) ++c;
    relocate_empty_clusters.cluster = c++;
  }
  return sum_up();
}

template <Real T>
std::vector<Index> draw_centres(const Blocks& x, Index k, KMeansStart start, Random& random,
                                const Context& context) {
  if (start == KMeansStart::random)
    return random_seeds(Vector<double>::Ones(x.rows()), k, random, context);
  BlockSeeds<T> seeds(x, random);
  return greedy_seeds({[&](Index count) { return seeds.draw(count); },
                       [&](const std::vector<Index>&) { return seeds.costs(); },
                       [&](Index position) { seeds.accept(position); }},
                      k, kTiedShare<T>, context);
}

template <Real T>
bool run_lloyd(KMeansModel<T>& model, const Blocks& x, double tolerance, Index max_iterations,
               const Context& context) {
  Matrix<T>& centres = model.centers;
  bool converged = false;
  while (!converged && model.n_iterations < max_iterations) {
    const BlockMeans all = refilled_means(x, centres);
    double moves = 0;
    for (Index c = 0; c < centres.rows(); ++c) {
      for (Index j = 0; j < centres.cols() && all.counts[c] > 0; ++j) {
        const double before = std::exchange(centres(c, j), static_cast<T>(all.means(c, j)));
        moves += (centres(c, j) - before) * (centres(c, j) - before);
      }
    }
    converged = moves <= tolerance;
    report(context, "k-means", ++model.n_iterations, max_iterations);
  }
  require_memory(16 * static_cast<double>(x.rows()), "The labels", "Use fewer rows.");
  model.labels.reserve(x.rows());
  for (const Bytes& reply : x.each("labels", pack(centres))) {
    std::vector<Index> labels;
    double inertia = 0;
    unpack(reply, labels, inertia);
    model.labels.insert(model.labels.end(), labels.begin(), labels.end());
    model.inertia += inertia;
  }
  return converged;
}

}  // namespace

template <Real T>
KMeansSource<T> kmeans_source(const BlocksOf<T>& x) {
  return {
      x.rows(), column_moments(x), [&x](auto&&... asked) { return draw_centres<T>(x, asked...); },
      [&x](KMeansModel<T>& model, const auto&... limits) { return run_lloyd(model, x, limits...); },
      [&x](const std::vector<Index>& rows) { return to_dense(x.take(rows)); }};
}

template <Real T>
KMeansModel<T> kmeans_in_blocks(const BlocksOf<T>& x, const KMeansOptions& options,
                                const Context& context) {
  if (options.weights.size() > 0) fail("Rows in blocks take no sample_weight.");
  if (options.size_weighted || options.metric != KMeansMetric::euclidean)
    fail("Rows in blocks take neither size_weighted nor the cosine metric.");
  return fit_kmeans(kmeans_source(x), options, context);
}

std::vector<BlockPass> kmeans_passes() {
  return {{"seed_costs", costs_of_seeds<float>, costs_of_seeds<double>},
          {"locate_seeds", locate_seeds<float>, locate_seeds<double>},
          {"means", means_of_block<float>, means_of_block<double>, merge_as<BlockMeans>},
          {"farthest", farthest_in_block<float>, farthest_in_block<double>},
          {"labels", labels_of_block<float>, labels_of_block<double>}};
}

LOWDIM_INSTANTIATE(kmeans_in_blocks);
#define INSTANTIATE(T) template KMeansSource<T> kmeans_source(const BlocksOf<T>&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
