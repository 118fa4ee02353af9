#include "cluster/kmeans/kmeans_blocks.hpp"

#include "cluster/in_blocks.hpp"
#include "cluster/kmeans/centres.hpp"
#include "core/instantiate.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"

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
Parcel costs_of_seeds(const BlockJob<T>& job) {
  Matrix<T> centres;
  Index chosen = 0;
  unpack(job.shared, centres, chosen);
  const Centres<T> distances(job.rows, centres);
  const Index trials = centres.rows() - chosen;
  return pack(sum_over_parts(parts_of_block(job, centres.rows()), 1, trials, job.context,
                             [&](Chunk part, Matrix<double>& costs) {
                               scan_part(distances, part, job.context,
                                         [&](Index, const double* squares) {
                                           double least = INFINITY;
                                           for (Index c = 0; c < chosen; ++c)
                                             least = std::min(least, squares[c]);
                                           for (Index t = 0; t < trials; ++t)
                                             costs(0, t) += std::min(least, squares[chosen + t]);
                                         });
                             }));
}

// The rows at which the running sum of the odds passes each target.
template <Real T>
Parcel locate_seeds(const BlockJob<T>& job) {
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
  BlockSeeds(const Blocks<T>& x, Random& random)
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
    const std::vector<Parcel> replies = x_.run("locate_seeds", pack(chosen_), tasks, false);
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
    const std::vector<Parcel> replies = x_.each("seed_costs", pack(centres, chosen_.rows()));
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
  const Blocks<T>& x_;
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

  static BlockMeans from(std::string_view bytes) {
    BlockMeans found;
    unpack(bytes, found.counts, found.means);
    return found;
  }
  Parcel packed() const { return pack(counts, means); }

  void add(const BlockMeans& more) {
    for (Index c = 0; c < means.rows(); ++c) {
      if (more.counts[c] == 0) continue;
      counts[c] += more.counts[c];
      means.row(c) += static_cast<double>(more.counts[c]) / static_cast<double>(counts[c]) *
                      (more.means.row(c) - means.row(c));
    }
  }
};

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
Parcel means_of_block(const BlockJob<T>& job) {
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
      for (const Refill& refill : refills) c = refill.row == job.first + i ? refill.cluster : c;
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
  for (Index part = 1; part < std::ssize(parts); ++part) parts[0].add(parts[part]);
  return parts[0].packed();
}

Parcel merge_block_means(std::string_view first, std::string_view second, const Context&) {
  BlockMeans all = BlockMeans::from(first);
  all.add(BlockMeans::from(second));
  return all.packed();
}

template <Real T>
Parcel farthest_in_block(const BlockJob<T>& job) {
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
Parcel labels_of_block(const BlockJob<T>& job) {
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
BlockMeans refilled_means(const Blocks<T>& x, const Matrix<T>& centres) {
  std::vector<Refill> refills;
  const auto sum_up = [&] { return BlockMeans::from(x.merged("means", pack(centres, refills))); };
  BlockMeans all = sum_up();
  const Index empty = std::ranges::count(all.counts, 0);
  if (empty == 0) return all;
  for (const Parcel& reply : x.each("farthest", pack(centres, empty))) {
    std::ranges::copy(unpacked<std::vector<Refill>>(reply), std::back_inserter(refills));
  }
  if (refills.empty()) return all;
  std::ranges::sort(refills, is_farther);
  refills.resize(std::min(empty, std::ssize(refills)));
  for (Index c = 0; Refill& refill : refills) {
    while (all.counts[c] > 0) ++c;
    refill.cluster = c++;
  }
  return sum_up();
}

}  // namespace

template <Real T>
std::vector<Index> draw_centres(const Blocks<T>& x, Index k, KMeansStart start, Random& random,
                                const Context& context) {
  if (start == KMeansStart::random) {
    // That draw looks at no column.
    return draw_centres<T>(MatrixView<T>(nullptr, x.rows(), 0), Vector<double>::Ones(x.rows()), k,
                           start, random, context);
  }
  BlockSeeds<T> seeds(x, random);
  return greedy_seeds({[&](Index count) { return seeds.draw(count); },
                       [&](const std::vector<Index>&) { return seeds.costs(); },
                       [&](Index position) { seeds.accept(position); }},
                      k, context);
}

template <Real T>
bool run_lloyd(KMeansModel<T>& model, const Blocks<T>& x, double tolerance, Index max_iterations,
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
  for (const Parcel& reply : x.each("labels", pack(centres))) {
    std::vector<Index> labels;
    double inertia = 0;
    unpack(reply, labels, inertia);
    model.labels.insert(model.labels.end(), labels.begin(), labels.end());
    model.inertia += inertia;
  }
  return converged;
}

template <Real T>
std::vector<BlockPass<T>> kmeans_passes() {
  return {{"seed_costs", costs_of_seeds<T>},
          {"locate_seeds", locate_seeds<T>},
          {"means", means_of_block<T>, merge_block_means},
          {"farthest", farthest_in_block<T>},
          {"labels", labels_of_block<T>}};
}

#define INSTANTIATE(T)                                                                       \
  template std::vector<Index> draw_centres(const Blocks<T>&, Index, KMeansStart, Random&,    \
                                           const Context&);                                  \
  template bool run_lloyd(KMeansModel<T>&, const Blocks<T>&, double, Index, const Context&); \
  template std::vector<BlockPass<T>> kmeans_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
