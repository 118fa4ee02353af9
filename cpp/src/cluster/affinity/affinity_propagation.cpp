// Affinity propagation (Frey and Dueck, 2007). Rows exchange messages about which of them should
// serve as exemplars, until the set of exemplars holds for a number of steps. Each cluster then
// goes to the member that is most similar to the rest.
//
// Passing the messages is bound by memory, so they are stored only for each row's most similar
// pairs. The others have a closed form, and the result is the same; messages.hpp says why.

#include "lowdim/cluster/affinity_propagation.hpp"

#include "cluster/affinity/messages.hpp"
#include "cluster/kmeans/centre_shortcuts.hpp"
#include "cluster/kmeans/centres.hpp"
#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "neighbors/distance/space.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

template <Real T>
Matrix<double> similarities_of(const Samples<T>& x, bool precomputed, const Context& context) {
  const double largest = require_valid("X", x, Entries::finite, context);
  require_memory(24 * std::pow(static_cast<double>(x.rows()), 2), "Affinity propagation",
                 "Use fewer rows, or k-means.");
  const Samples<double> rows = to_double(x);
  if (precomputed) {
    require_square("X", x.rows(), x.cols());
    if (x.is_sparse())
      fail(
          "Precomputed similarities must be dense, as an entry that a sparse X leaves out has no "
          "known value. Fill those in with a low similarity.");
    // The messages add up n of them.
    if (largest > 1e290) fail("The similarities are too large to be summed. Rescale X.");
    return to_dense(rows);
  }
  require_squarable(largest);
  const Space<double> space(rows, {}, context);
  Matrix<double> similarities = distance_matrix(space, space.points(), "Use fewer rows.", context);
  similarities = -similarities.cwiseAbs2();
  return similarities;
}

// A sample brackets it, so that few entries need to be ordered.
double median_entry(const Matrix<double>& s) {
  const std::span<const double> all(s.data(), s.size());
  Random random(0);
  // The rank of a median of 40,000 draws has a standard error of 0.25 %, so 2 % each way hardly
  // ever misses. If it does, all entries are taken.
  std::vector<double> inside(std::min<Index>(s.size(), 40000));
  for (double& value : inside) value = all[random.below(s.size())];
  std::ranges::sort(inside);
  double low = inside[inside.size() * 48 / 100], high = inside[inside.size() * 52 / 100];
  while (true) {
    inside.clear();
    Index below = 0;
    for (const double value : all) {
      below += value < low ? 1 : 0;
      if (std::clamp(value, low, high) == value) inside.push_back(value);
    }
    const auto ranked = [&](Index rank) {
      std::ranges::nth_element(inside, inside.begin() + (rank - below));
      return inside[rank - below];
    };
    if (below <= (s.size() - 1) / 2 && s.size() / 2 < below + std::ssize(inside))
      return (ranked((s.size() - 1) / 2) + ranked(s.size() / 2)) / 2;
    low = -(high = INFINITY);
  }
}

bool are_all_equal(const Matrix<double>& s) {
  for (Index i = 0; i < s.rows(); ++i) {
    for (Index j = 0; j < s.rows(); ++j) {
      if (s(i, j) != s(0, i == j ? 0 : 1)) return false;
    }
  }
  return true;
}

// Ties would keep the messages swinging. Noise far above rounding settles them alike in any units.
// It is a share of how far an entry lies below the row's best, so that an offset adds none. A last
// trace follows the preference, for rows whose entries are all equal.
void break_ties(Matrix<double>& s, std::uint64_t seed, const Context& context) {
  parallel_for(context, {s.rows(), 64}, [&](Chunk rows) {
    Random random(seed + rows.begin);
    for (Index i = rows.begin; i < rows.end; ++i) {
      double best = -HUGE_VAL, second = -HUGE_VAL;
      for (Index j = 0; j < s.cols(); ++j) best = j == i ? best : std::max(best, s(i, j));
      for (const double value : s.row(i)) {
        if (value > second && value < best && !are_tied(value, best)) second = value;
      }
      const double margin = second > -HUGE_VAL ? best - second : 0;
      const double size = std::abs(s(i, i)) + 1e-280;
      for (double& value : s.row(i)) {
        const double noise = 1e-10 * (std::abs(best - value) + margin);
        value += (noise + 1e-15 * (std::abs(value) + size)) * (2 * random.uniform() - 1);
      }
    }
  });
}

template <class Similarity>
Index most_similar(const std::vector<Index>& exemplars, Similarity similarity) {
  return std::ranges::max_element(exemplars, {}, similarity) - exemplars.begin();
}

std::vector<Index> labels_for(const Matrix<double>& s, const std::vector<Index>& exemplars) {
  std::vector<Index> labels(s.rows());
  for (Index i = 0; i < s.rows(); ++i)
    labels[i] = most_similar(exemplars, [&](Index j) { return s(i, j); });
  for (Index c = 0; c < std::ssize(exemplars); ++c) labels[exemplars[c]] = c;
  return labels;
}

// Each cluster is taken over by the member that serves it best.
void refine(const Matrix<double>& s, std::vector<Index>& exemplars) {
  std::vector<std::vector<Index>> members(exemplars.size());
  const std::vector<Index> labels = labels_for(s, exemplars);
  for (Index i = 0; i < s.rows(); ++i) members[labels[i]].push_back(i);
  std::vector<double> sums(s.rows());
  for (Index c = 0; c < std::ssize(exemplars); ++c) {
    for (const Index i : members[c]) {
      for (const Index j : members[c]) sums[j] += s(i, j);
    }
    exemplars[c] = std::ranges::max(members[c], {}, [&](Index j) { return sums[j]; });
  }
  std::ranges::sort(exemplars);
}

std::vector<Index> pass_messages(const Matrix<double>& s, const AffinityPropagationOptions& options,
                                 Index& steps, const Context& context) {
  Messages messages(s, options.damping, context);
  std::vector<Index> exemplars;
  for (Index held = 0; steps < options.max_iterations;) {
    messages.step();
    report(context, "messages", ++steps, options.max_iterations);
    std::vector<Index> now;
    for (Index j = 0; j < s.rows(); ++j) {
      if (messages.evidence(j) > 0) now.push_back(j);
    }
    held = now == exemplars ? held + 1 : 1;
    exemplars = std::move(now);
    if (steps > options.convergence_iterations && held >= options.convergence_iterations &&
        !exemplars.empty())
      return exemplars;
  }
  warn(context, WarningKind::not_converged,
       "AffinityPropagation did not converge in max_iter = ", steps, " iterations",
       exemplars.empty() ? " and found no exemplar, so all rows are one cluster" : "",
       ". Raise damping or max_iter.");
  if (exemplars.empty()) exemplars.push_back(0);
  return exemplars;
}

// Exemplars are rows, so on a grid many rows lie equally near to two of them.
template <Real T>
std::vector<Index> nearest_exemplars(const Samples<T>& x, const Matrix<T>& exemplars,
                                     const Context& context) {
  require_rows_for_centres(x, exemplars, context);
  std::vector<Index> labels(x.rows());
  const Centres<T> distances(x, exemplars);
  distances.scan_all(context, [&](Index i, const double* estimates) {
    const Nearest best = distances.nearest(i, estimates).best;
    const double limit = best.squared * (1 + kTiedShare<T>);
    Index& c = labels[i];
    while (c < best.centre &&
           (distances.at_least(estimates[c]) > limit || distances.squared(i, c) > limit)) {
      ++c;
    }
  });
  return labels;
}

}  // namespace

template <class T>
AffinityPropagationModel<T> affinity_propagation(const Samples<T>& x,
                                                 const AffinityPropagationOptions& options,
                                                 const Context& context) {
  require_below_one("damping", options.damping, 0.5);
  require_stopping_rule(0, options.max_iterations);
  require_in_range("convergence_iter", options.convergence_iterations, 1, PTRDIFF_MAX);
  const Vector<double>& preference = options.preference;
  if ((preference.size() > 1 && preference.size() != x.rows()) ||
      !(preference.array().abs() < 1e290).all()) {
    fail("preference must be one finite number, or one for each of the ", x.rows(), " rows.");
  }
  AffinityPropagationModel<T> model;
  Matrix<double>& s = model.similarities = similarities_of(x, options.precomputed, context);
  const double common = preference.size() > 0 ? preference(0) : median_entry(s);
  for (Index i = 0; i < s.rows(); ++i) s(i, i) = preference.size() > 1 ? preference(i) : common;
  const bool all_equal = are_all_equal(s);
  if (all_equal) {
    model.exemplars = index_range(s(0, 0) > s(0, s.cols() - 1) ? s.rows() : 1);
    warn(context, WarningKind::not_converged,
         "All similarities are equal, so the preference alone decides between one cluster and one "
         "for each row. Check that the rows of X differ.");
  } else {
    break_ties(s, options.seed, context);
    model.exemplars = pass_messages(s, options, model.n_iterations, context);
    refine(s, model.exemplars);
  }
  report(context, "messages", 1, 1);
  if (!options.precomputed) model.centers = to_dense(select_rows(x, model.exemplars));
  // Without the noise, so that a row between two exemplars gets the label that `predict` gives it.
  model.labels.resize(s.rows());
  model.labels = predict(model, x, context);
  for (Index c = 0; c < std::ssize(model.exemplars); ++c) model.labels[model.exemplars[c]] = c;
  if (!all_equal) {
    warn_if_one_cluster(
        model.labels,
        "preference is so low that hardly any row becomes the centre of a cluster. Raise it.",
        context);
  }
  return model;
}

template <class T>
std::vector<Index> predict(const AffinityPropagationModel<T>& model,
                           const std::type_identity_t<Samples<T>>& x, const Context& context) {
  if (model.centers.size() > 0) return nearest_exemplars(x, model.centers, context);
  require_fitted(!model.exemplars.empty());
  require_valid("X", x, Entries::finite, context);
  require_columns("X", x.cols(), std::ssize(model.labels), "row");
  require_indices("The exemplars", model.exemplars, x.cols());
  std::vector<Index> labels(x.rows());
  for (Index i = 0; i < x.rows(); ++i)
    labels[i] = most_similar(model.exemplars, [&](Index j) { return entry_at(x, i, j); });
  return labels;
}

template <class T>
void detail::find_shortcuts(const AffinityPropagationModel<T>& model, Shortcuts& found) {
  if (model.centers.size() > 0)
    found.predict = label_shortcut(model.centers, {.tied_share = kTiedShare<T>});
}

void detail::describe(AffinityPropagationOptions& options, Description& visit) {
  visit("damping", options.damping);
  visit("max_iter", options.max_iterations);
  visit("convergence_iter", options.convergence_iterations);
  visit("preference", options.preference);
  visit("precomputed", options.precomputed);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(AffinityPropagationModel<T>& model, Description& visit) {
  const Index n = std::ssize(model.labels), c = std::ssize(model.exemplars);
  const Index d = model.centers.cols() > 0 ? model.centers.cols() : n;
  visit("centers", model.centers, Shape{c, d}.or_empty());
  visit("labels", model.labels, Shape{}.below(c, -1));
  visit("n_iter", model.n_iterations);
  visit("exemplars", model.exemplars, Shape{}.below(n));
  visit.report("similarities", model.similarities, Shape{n, n}.or_empty());
  return summary<T>("AffinityPropagationModel", "AffinityPropagation", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(AffinityPropagationModel);
LOWDIM_INSTANTIATE(affinity_propagation);
LOWDIM_INSTANTIATE_PREDICT(AffinityPropagationModel);
LOWDIM_INSTANTIATE_SHORTCUTS(AffinityPropagationModel);

}  // namespace lowdim
