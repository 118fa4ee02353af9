// Mini-batch k-means (Sculley, 2010). A step labels a batch by the centres as they are, and
// averages each row into its centre, whose steps thus shrink as it takes in more. The rules for the
// start, for moving idle centres and for stopping are scikit-learn's, whose options these are.

#include "lowdim/cluster/mini_batch_kmeans.hpp"

#include <numeric>

#include "cluster/kmeans/kmeans_input.hpp"
#include "cluster/kmeans/lloyd.hpp"
#include "cluster/kmeans/running_means.hpp"
#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "statistics/scatter.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

void require_batch_options(const MiniBatchKMeansOptions& options) {
  require_in_range("n_init", options.n_init.value_or(1), 1, PTRDIFF_MAX);
  require_in_range("init_size", options.init_size.value_or(1), 1, PTRDIFF_MAX);
  require_in_range("batch_size", options.batch_size, 1, PTRDIFF_MAX);
  require_stopping_rule(options.tolerance, options.max_iterations);
  require_in_range("max_no_improvement", options.max_no_improvement.value_or(0), 0, PTRDIFF_MAX);
  require_not_negative("reassignment_ratio", options.reassignment_ratio);
}

Index rows_for_start(const MiniBatchKMeansOptions& options, Index n, const Context& context) {
  const Index k = options.n_clusters;
  const Index size = options.init_size.value_or(3 * std::min(options.batch_size, n));
  if (size < k && options.init_size) {
    warn(context, WarningKind::adjusted_option, "init_size = ", size,
         " should be larger than n_clusters = ", k, ", so it was raised to ", 3 * k, ".");
  }
  return size < k ? 3 * k : size;
}

// The best of some starts. Each is drawn from a sample of its own, and all are judged on another.
template <Real T>
Matrix<T> sampled_start(const Samples<T>& x, const Vector<double>& weights,
                        const MiniBatchKMeansOptions& options, Random& random,
                        const Context& context) {
  std::vector<Index> usable = index_range(x.rows());
  std::erase_if(usable, [&](Index i) { return weights(i) == 0; });
  const Index size = std::min(std::ssize(usable), rows_for_start(options, x.rows(), context));
  const auto draw_sample = [&] {
    Vector<double> shares(size);
    for (Index at = 0; at < size; ++at) {
      std::swap(usable[at], usable[at + random.below(std::ssize(usable) - at)]);
      shares(at) = weights(usable[at]);
    }
    return std::pair(select_rows(x, std::span(usable).first(size)), shares);
  };
  const auto draw_start = [&](Index start) {
    if (options.init)
      return called_centres<T>(options.init, options.seed + start, options.n_clusters, x.cols(),
                               options.metric, context);
    const auto [rows, shares] = draw_sample();
    const std::vector<Index> seeds =
        draw_centres(rows, shares, options.n_clusters, options.start, random, context);
    return start_at(to_dense(select_rows(rows, seeds)), options.metric, options.seed + start,
                    context);
  };
  const Index starts =
      options.n_init.value_or(options.start == KMeansStart::random || options.init ? 3 : 1);
  if (starts == 1) return draw_start(0);
  const auto [rows, shares] = draw_sample();
  Matrix<T> best;
  double least = INFINITY;
  for (Index start = 0; start < starts; ++start) {
    KMeansModel<T> model{draw_start(start), {}};
    const double cost = inertia(model, rows, shares, context);
    if (start > 0 && cost >= least * (1 - kTiedShare<T>)) continue;
    best = std::move(model.centers);
    least = cost;
  }
  return best;
}

template <Real T>
MiniBatchKMeansModel<T> started_model(const Samples<T>& x, const Vector<double>& weights,
                                      const MiniBatchKMeansOptions& options, Random& random,
                                      const Context& context) {
  const Index k = options.n_clusters;
  require_cluster_count(k, x.rows(), x.cols());
  MiniBatchKMeansModel<T> model;
  model.metric = options.metric;
  model.centers = given_centres<T>(options.initial_centers, k, x.cols(), model.metric, context);
  if (model.centers.size() == 0)
    model.centers = sampled_start(x, weights, options, random, context);
  model.counts = Vector<double>::Zero(k);
  model.mean_lengths = Vector<double>::Ones(k);
  return model;
}

// Moves the centres that have had too little weight to rows of the batch, half of them at most.
template <Real T>
void reassign_idle_centres(RunningMeans<T>& means, Vector<double>& counts, const Samples<T>& batch,
                           const Vector<double>& weights, double ratio, Random& random,
                           const Context& context) {
  const Index idle = (counts.array() < ratio * counts.maxCoeff()).count();
  const Index count = std::min({idle, batch.rows() / 2, counts.size() - 1});
  if (count == 0) return;
  const std::vector<Index> order = order_by_key(counts.size(), [&](Index c) { return counts(c); });
  Vector<double> squares(batch.rows());
  std::ranges::transform(means.nearest(batch), squares.data(), &Nearest::squared);
  // A row that lies on a centre needs no second one, nor does one that may be a copy of a row that
  // just got one.
  Vector<double> odds = (squares.array() > 1e-12 * squares.mean()).select(weights, 0.0);
  for (const Index c : std::span(order).first(count)) {
    check_cancelled(context);
    const std::vector<Index> drawn = draw_by_odds(odds, 1, random);
    if (drawn.empty()) return;
    for (Index i = 0; i < batch.rows(); ++i) {
      if (are_tied(squares(i), squares(drawn[0]), kTiedShare<T>)) odds(i) = 0;
    }
    means.restart(c, batch, drawn[0]);
    // It weighs as much as the lightest that stays, or it would move again at once.
    counts(c) = counts(order[count]);
  }
}

// Returns the inertia of the batch before the step.
template <Real T>
double take_step(MiniBatchKMeansModel<T>& model, RunningMeans<T>& means, const Samples<T>& batch,
                 const Vector<double>& weights, double reassignment_ratio, Random& random,
                 const Context& context) {
  const Index k = model.counts.size();
  const Vector<double> before = model.counts;
  const std::vector<Nearest> found = means.nearest(batch);
  std::vector<std::vector<Index>> members(k);
  double cost = 0;
  for (Index i = 0; i < batch.rows(); ++i) {
    if (weights(i) > 0) members[found[i].centre].push_back(i);
    model.counts(found[i].centre) += weights(i);
    cost += weights(i) * found[i].squared;
  }
  means.absorb(batch, weights, members, before, model.counts);
  model.rows_since_reassignment += batch.rows();
  if (before.minCoeff() == 0 || model.rows_since_reassignment >= 10 * k) {
    reassign_idle_centres(means, model.counts, batch, weights, reassignment_ratio, random, context);
    model.rows_since_reassignment = 0;
  }
  ++model.n_steps;
  return cost * inertia_per_square(model.metric);
}

template <Real T>
void label_rows(MiniBatchKMeansModel<T>& model, const Samples<T>& x, const Vector<double>& weights,
                const Context& context) {
  const std::vector<Nearest> found = Centres<T>(x, model.centers).nearest_to_each(context);
  model.labels.resize(x.rows());
  model.inertia = 0;
  for (Index i = 0; i < x.rows(); ++i) {
    model.labels[i] = found[i].centre;
    model.inertia += weights(i) * found[i].squared * inertia_per_square(model.metric);
  }
}

// Draws batches of rows by their weights, with replacement.
class BatchSampler {
 public:
  explicit BatchSampler(const Vector<double>& weights) : n_(weights.size()) {
    if (weights.minCoeff() == weights.maxCoeff()) return;
    sums_.resize(n_);
    std::partial_sum(weights.begin(), weights.end(), sums_.begin());
  }

  std::vector<Index> draw(Index count, Random& random) const {
    if (!sums_.empty()) return draw_by_sums(sums_, count, random);
    std::vector<Index> rows(count);
    for (Index& row : rows) row = random.below(n_);
    return rows;
  }

 private:
  Index n_;
  std::vector<double> sums_;  // Empty if the weights are equal.
};

// The inertia of the batches, smoothed over about one pass.
struct SmoothedInertia {
  double memory;
  double value = 0;
  double least = 0;
  Index steps = 0;
  Index steps_since_least = 0;

  void add(double inertia) {
    // It starts from the worst of a few batches, as it could not fall below one that was lucky.
    if (++steps <= 4) {
      least = value = std::max(value, inertia);
      return;
    }
    value = inertia + memory * (value - inertia);
    steps_since_least = value < least ? 0 : steps_since_least + 1;
    least = std::min(least, value);
  }
};

}  // namespace

template <class T>
MiniBatchKMeansModel<T> mini_batch_kmeans(const Samples<T>& x,
                                          const MiniBatchKMeansOptions& options,
                                          const Context& context) {
  const Samples<T> rows = rows_for_metric(x, options.metric, context);
  const Moments moments = column_moments(rows, context);
  require_squarable(std::max(1.0, moments.mean.cwiseAbs().maxCoeff()));
  require_batch_options(options);
  const Index n = x.rows(), size = std::min(options.batch_size, n);
  const Vector<double> weights = row_weights(options.weights, n, context);
  Random random(options.seed);
  MiniBatchKMeansModel<T> model = started_model(rows, weights, options, random, context);

  const auto means = RunningMeans<T>::make(model, x.is_sparse(), context);
  const BatchSampler sampler(weights);
  const Vector<double> drawn_weights = Vector<double>::Constant(size, weights.mean());
  const double tolerance = options.tolerance * moments.squares.mean() / static_cast<double>(n);
  const Index most_steps = std::min(options.max_iterations, PTRDIFF_MAX / n) * n / size;
  const double batches = static_cast<double>(n) / static_cast<double>(size);
  SmoothedInertia smoothed{std::max(0.0, 1 - 2 / batches)};
  bool converged = false;
  while (!converged && model.n_steps < most_steps) {
    model.inertia =
        batches * take_step(model, *means, select_rows(rows, sampler.draw(size, random)),
                            drawn_weights, options.reassignment_ratio, random, context);
    report(context, "k-means", model.n_steps, most_steps);
    const bool settled = options.tolerance > 0 && means->store(model) <= tolerance;
    if (model.n_steps == 1) continue;  // It has only measured the start.
    smoothed.add(model.inertia);
    model.inertia = smoothed.value;
    converged =
        settled || smoothed.steps_since_least >= options.max_no_improvement.value_or(PTRDIFF_MAX);
  }
  means->store(model);
  model.n_iterations = ceil_div(model.n_steps * size, n);
  if (options.compute_labels) {
    label_rows(model, rows, weights, context);
    judge_kmeans_labels(model.labels, options.n_clusters, context);
  }
  report(context, "k-means", 1, 1);
  // Without a rule to stop by, the number of steps is just what was asked for.
  if (!converged && (options.tolerance > 0 || options.max_no_improvement))
    warn_unconverged(context, "MiniBatchKMeans", options.max_iterations);
  return model;
}

template <class T>
MiniBatchKMeansModel<T> detail::mini_batch_step(const MiniBatchKMeansModel<T>& model,
                                                const Samples<T>& x,
                                                const MiniBatchKMeansOptions& options,
                                                const Context& context) {
  const bool first = model.centers.size() == 0;
  require_squarable(std::max(1.0, require_valid("X", x, Entries::finite, context)));
  require_batch_options(options);
  if (!first) {
    require_consistent(model);
    require_columns("X", x.cols(), model.centers.cols(), "feature");
    if (options.n_clusters != model.centers.rows() || options.metric != model.metric)
      fail("n_clusters or metric has changed since the first batch. Set it back, or fit anew.");
  }
  const Samples<T> rows = rows_for_metric(x, options.metric, context);
  const Vector<double> weights = row_weights(options.weights, x.rows(), context);
  Random random(options.seed + model.n_steps);
  MiniBatchKMeansModel<T> next =
      first ? started_model(rows, weights, options, random, context) : model;
  const auto means = RunningMeans<T>::make(next, x.is_sparse(), context);
  next.inertia =
      take_step(next, *means, rows, weights, options.reassignment_ratio, random, context);
  means->store(next);
  next.labels.clear();
  if (options.compute_labels) label_rows(next, rows, weights, context);
  return next;
}

void detail::describe(MiniBatchKMeansOptions& options, Description& visit) {
  describe_kmeans_options(options, visit);
  visit("init_size", options.init_size);
  visit("batch_size", options.batch_size);
  visit("max_no_improvement", options.max_no_improvement);
  visit("reassignment_ratio", options.reassignment_ratio);
  visit("compute_labels", options.compute_labels);
}

template <class T>
ModelSummary detail::describe(MiniBatchKMeansModel<T>& model, Description& visit) {
  describe(static_cast<KMeansModel<T>&>(model), visit);
  visit("n_steps", model.n_steps);
  visit("counts", model.counts, {model.centers.rows()});
  visit("mean_lengths", model.mean_lengths, {model.centers.rows()});
  visit("rows_since_reassignment", model.rows_since_reassignment);
  visit.require((model.counts.array() >= 0).all(), "counts");
  return summary<T>("MiniBatchKMeansModel", "MiniBatchKMeans", model.centers.cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(MiniBatchKMeansModel);
LOWDIM_INSTANTIATE(mini_batch_kmeans);
LOWDIM_INSTANTIATE(detail::mini_batch_step);

}  // namespace lowdim
