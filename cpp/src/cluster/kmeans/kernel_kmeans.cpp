// k-means in the feature space of a kernel. A centre has no coordinates there, but the distance to
// it follows from the sum of its members' rows of the kernel matrix. Those sums are updated for the
// rows that move, so late steps are cheap. With landmarks it is plain k-means on Nystrom features,
// and needs no n x n matrix.

#include "lowdim/cluster/kernel_kmeans.hpp"

#include "cluster/kmeans/centres.hpp"
#include "cluster/kmeans/lloyd.hpp"
#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "kernels/description_parts.hpp"
#include "kernels/kernel_rows.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

// What rounding may leave in a mean of kernel values, as a share of their size. It is kept small,
// since under a wide kernel the differences that count are small beside those values.
template <Real T>
constexpr double kKernelRounding = std::same_as<T, float> ? 5e-7 : 1e-12;

// How much farther row i is from row a than from row b, in squares; 0 if that is rounding.
template <Real T>
double excess_distance(const Matrix<T>& kernel, Index i, Index a, Index b) {
  const double own = double{kernel(a, a)} - kernel(b, b);
  const double excess = own - 2 * (double{kernel(a, i)} - kernel(b, i));
  // A Gaussian kernel has an exact diagonal, and its faintest values still tell which is nearer.
  const double size = std::abs(kernel(a, i)) + std::abs(kernel(b, i)) +
                      (own == 0 ? 0 : std::abs(kernel(a, a)) + std::abs(kernel(b, b)));
  return std::abs(excess) > 8 * kKernelRounding<T> * size ? excess : 0;
}

// The labels of the nearest among k rows drawn by k-means++. On a grid many rows are equally near
// to several. They draw lots, since giving them all to the first makes lopsided clusters that
// Lloyd's iteration cannot mend.
template <Real T>
std::vector<Index> seeded_labels(const Matrix<T>& kernel, Index k, Random& random, Random& lots) {
  std::vector<Index> labels(kernel.rows()), seeds;
  std::vector<double> held_lots(kernel.rows());
  Vector<double> least = Vector<double>::Ones(kernel.rows());
  for (Index c = 0; c < k; ++c) {
    const std::vector<Index> drawn = draw_by_odds(least, 1, random);
    if (drawn.empty()) break;
    const Index j = seeds.emplace_back(drawn[0]);
    for (Index i = 0; i < kernel.rows(); ++i) {
      const double lot = lots.uniform();
      const double excess = c == 0 ? -1 : excess_distance(kernel, i, j, seeds[labels[i]]);
      if (excess > 0 || (excess == 0 && lot < held_lots[i])) continue;
      least(i) = std::max(0.0, double{kernel(i, i)} + kernel(j, j) - 2.0 * kernel(j, i));
      labels[i] = c;
      held_lots[i] = lot;
    }
  }
  return labels;
}

// The first cluster whose cost is the least but for rounding. `lengths` are the squared lengths of
// the centres, and an empty cluster has an infinite cost.
template <Real T>
Index cheapest_cluster(const std::vector<double>& costs, const Vector<double>& lengths) {
  const Index best = std::ranges::min_element(costs) - costs.begin();
  const double size = std::abs(costs[best]) + std::abs(lengths(best));
  Index c = 0;
  while (costs[c] > costs[best] + kKernelRounding<T> * (size + std::abs(lengths(c)))) ++c;
  return c;
}

// Keeps, for each cluster, the sum of its members' rows of the kernel.
template <Real T>
class KernelLloyd {
 public:
  KernelLloyd(const Matrix<T>& kernel, Index k, const Context& context)
      : kernel_(kernel),
        context_(context),
        sums_(Matrix<double>::Zero(k, kernel.rows())),
        sizes_(k) {
    model.labels.assign(kernel.rows(), -1);
    model.lengths.resize(k);
  }

  // Tells whether the labels have come to hold.
  bool run(std::vector<Index> next, Index max_iterations) {
    while (next != model.labels) {
      if (model.n_iterations++ == max_iterations) {
        model.n_iterations = max_iterations;
        return false;
      }
      move_to(next);
      next = reassigned();
      report(context_, "k-means", model.n_iterations, max_iterations);
    }
    return true;
  }

  KernelKMeansModel<T> model;

 private:
  // The squared distance, less the row's own kernel value.
  double cost(Index i, Index c) const {
    return sizes_[c] > 0 ? model.lengths(c) - 2 * sums_(c, i) / sizes_[c] : INFINITY;
  }

  void move_to(const std::vector<Index>& next) {
    const Index n = kernel_.rows();
    parallel_for(context_, {n, 512}, [&](Chunk part) {
      for (Index i = 0, size = part.end - part.begin; i < n; ++i) {
        if (next[i] == model.labels[i]) continue;
        const auto values = kernel_.row(i).segment(part.begin, size).template cast<double>();
        sums_.row(next[i]).segment(part.begin, size) += values;
        if (model.labels[i] >= 0) sums_.row(model.labels[i]).segment(part.begin, size) -= values;
      }
    });
    model.labels = next;
    std::ranges::fill(sizes_, 0);
    for (const Index label : next) ++sizes_[label];
    model.lengths.setZero();
    for (Index i = 0; i < n; ++i)
      model.lengths(next[i]) += sums_(next[i], i) / (sizes_[next[i]] * sizes_[next[i]]);
    model.inertia = 0;
    for (Index i = 0; i < n; ++i) model.inertia += kernel_(i, i) - model.lengths(next[i]);
    model.inertia = std::max(model.inertia, 0.0);
  }

  // An empty cluster takes the farthest row, unless that is off its centre by rounding alone.
  std::vector<Index> reassigned() const {
    std::vector<Index> next(model.labels.size());
    std::vector<double> misses(next.size()), costs(sizes_.size());
    std::vector<char> filled(sizes_.size());
    for (Index i = 0; i < std::ssize(next); ++i) {
      for (Index c = 0; c < std::ssize(sizes_); ++c) costs[c] = cost(i, c);
      next[i] = cheapest_cluster<T>(costs, model.lengths);
      const double size = std::abs(kernel_(i, i)) + std::abs(model.lengths(next[i]));
      misses[i] = kernel_(i, i) + costs[next[i]] - 4 * kKernelRounding<T> * size;
      filled[next[i]] = 1;
    }
    for (Index c = 0; c < std::ssize(sizes_); ++c) {
      if (filled[c] != 0) continue;
      const Index farthest = first_largest(misses, kTiedShare<T>);
      if (std::exchange(misses[farthest], 0) > 0) next[farthest] = c;
    }
    return next;
  }

  const Matrix<T>& kernel_;
  const Context& context_;
  Matrix<double> sums_;
  std::vector<double> sizes_;
};

template <Real T>
KernelKMeansModel<T> fit_on_features(const Samples<T>& x, Index landmarks,
                                     const KernelKMeansOptions& options, const Context& context) {
  require_in_range("n_landmarks", landmarks, 1, PTRDIFF_MAX);
  if (!options.initial_labels.empty())
    fail("init cannot hold labels when n_landmarks is set. Leave out one of the two.");
  auto [map, features] = nystroem_features(x,
                                           {.n_components = std::min(landmarks, x.rows()),
                                            .kernel = options.kernel,
                                            .seed = options.seed},
                                           context);
  const KMeansOptions settings{.n_clusters = options.n_clusters,
                               .n_init = options.n_init,
                               .max_iterations = options.max_iterations,
                               .tolerance = 0,
                               .seed = options.seed};
  KMeansModel<T> found = kmeans<T>(features, settings, context);
  return {std::move(found.labels),  found.inertia,
          found.n_iterations,       std::move(map),
          std::move(found.centers), {}};
}

template <Real T>
void judge_kernel_clusters(const KernelKMeansModel<T>& model, const Samples<T>& x, Index k,
                           const Context& context) {
  const KernelReferences<T>& references = model.nystroem.references;
  if (k == 1 || warn_if_kernel_misfits(x, references.rows, references.kernel, context)) return;
  warn_if_one_cluster(model.labels,
                      "The kernel probably sets a few far rows apart from all the others. "
                      "Standardise X, or lower gamma.",
                      context);
}

}  // namespace

template <class T>
KernelKMeansModel<T> kernel_kmeans(const Samples<T>& x, const KernelKMeansOptions& options,
                                   const Context& context) {
  require_kernel_input(x, options.kernel, context);
  const Index n = x.rows(), k = options.n_clusters;
  require_in_range("n_clusters", k, 1, n, message("n_samples = ", n));
  require_in_range("n_init", options.n_init, 1, PTRDIFF_MAX);
  require_stopping_rule(0, options.max_iterations);
  if (options.n_landmarks) {
    KernelKMeansModel<T> model =
        fit_on_features(x, *options.n_landmarks, options, without_degeneracy_warnings(context));
    judge_kernel_clusters(model, x, k, context);
    return model;
  }
  const bool given = !options.initial_labels.empty();
  if (given && std::ssize(options.initial_labels) != n)
    fail("init must hold a label for each of the ", n, " rows.");
  require_indices("The labels in init", options.initial_labels, k);
  require_memory(static_cast<double>(n) * static_cast<double>(n * Index{sizeof(T)} + 8 * k),
                 "The kernel matrix", "Set n_landmarks.");
  KernelReferences<T> references = kernel_references(x, options.kernel, {});
  const Matrix<T> kernel = KernelRows<T>(references, Origin::mean, context).matrix(x);
  Random random(options.seed), lots(~options.seed);
  KernelKMeansModel<T> best;
  bool converged = false;
  for (Index start = 0; start < (given ? 1 : options.n_init); ++start) {
    KernelLloyd<T> lloyd(kernel, k, context);
    const bool ended =
        lloyd.run(given ? options.initial_labels : seeded_labels(kernel, k, random, lots),
                  options.max_iterations);
    if (start > 0 && lloyd.model.inertia >= best.inertia * (1 - kKernelRounding<T>)) continue;
    best = std::move(lloyd.model);
    converged = ended;
  }
  report(context, "k-means", 1, 1);
  warn_of_empty_clusters(best.labels, k, context);
  if (!converged)
    warn(context, WarningKind::not_converged,
         "KernelKMeans did not converge in max_iter = ", options.max_iterations,
         " iterations. Raise it. A kernel that is not positive semidefinite, such as 'sigmoid', "
         "may never converge; 'rbf' does.");
  best.nystroem.references = std::move(references);
  judge_kernel_clusters(best, x, k, context);
  return best;
}

template <class T>
std::vector<Index> predict(const KernelKMeansModel<T>& model,
                           const std::type_identity_t<Samples<T>>& x, const Context& context) {
  if (model.centers.size() > 0)
    return nearest_labels<T>(transform(model.nystroem, x, context), model.centers, context);
  const KernelRows<T> kernel(model.nystroem.references, Origin::mean, context);
  const Index k = model.lengths.size();
  require_consistent(model);
  require_indices("The labels", model.labels, k);
  std::vector<double> sizes(k);
  for (const Index label : model.labels) ++sizes[label];
  std::vector<Index> labels(std::max<Index>(0, x.rows()));
  kernel.for_each_block(x, [&](Index first, MatrixView<T> block) {
    for (Index i = 0; i < block.rows(); ++i) {
      std::vector<double> costs(k);
      for (Index j = 0; j < block.cols(); ++j) costs[model.labels[j]] += block(i, j);
      for (Index c = 0; c < k; ++c)
        costs[c] = sizes[c] > 0 ? model.lengths(c) - 2 * costs[c] / sizes[c] : INFINITY;
      labels[first + i] = cheapest_cluster<T>(costs, model.lengths);
    }
  });
  return labels;
}

void detail::describe(KernelKMeansOptions& options, Description& visit) {
  visit("n_clusters", options.n_clusters);
  describe(options.kernel, visit);
  visit("n_landmarks", options.n_landmarks);
  visit("initial_labels", options.initial_labels);
  visit("n_init", options.n_init);
  visit("max_iter", options.max_iterations);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(KernelKMeansModel<T>& model, Description& visit) {
  const bool exact = model.centers.size() == 0;
  const Index n = std::ssize(model.labels), m = exact ? n : model.centers.cols();
  visit("labels", model.labels, Shape{}.below(exact ? model.lengths.size() : model.centers.rows()));
  visit("inertia", model.inertia);
  visit("n_iter", model.n_iterations);
  describe_references(model.nystroem.references, m, n, visit);
  visit("normalization", model.nystroem.normalization, Shape{m, m}.or_empty(exact));
  visit("centers", model.centers);
  visit("lengths", model.lengths);
  visit.require(!exact || model.lengths.size() > 0, "lengths");
  return summary<T>("KernelKMeansModel", "KernelKMeans", model.nystroem.references.columns);
}

LOWDIM_INSTANTIATE_DESCRIPTION(KernelKMeansModel);
LOWDIM_INSTANTIATE(kernel_kmeans);
LOWDIM_INSTANTIATE_PREDICT(KernelKMeansModel);

}  // namespace lowdim
