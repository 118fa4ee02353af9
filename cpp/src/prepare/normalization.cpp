// Three ways to make rows of counts comparable, whatever their sums. Each starts from a count's
// share of its row, which cannot overflow, and maps zero to zero, so that sparse rows stay sparse.

#include "lowdim/prepare/normalization.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/mapped_values.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"

namespace lowdim {
namespace {

using namespace detail;

constexpr std::string_view kNormalizationWords = "log-counts tfidf hellinger";
// A logarithm or a root, in arithmetic operations.
constexpr Index kCostOfEntry = 10;

// Four sums at once hide the latency of each addition.
template <class Term>
double sum_of_terms(Index count, Term term) {
  std::array<double, 4> sums = {};
  Index e = 0;
  for (; e + 4 <= count; e += 4) {
    for (Index lane = 0; lane < 4; ++lane) sums[lane] += term(e + lane);
  }
  for (; e < count; ++e) sums[0] += term(e);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

template <Real T>
[[noreturn, gnu::cold]] void refuse_counts(const Samples<T>& x, Index i) {
  for_each_entry(x, i, [&](Index j, T count) {
    if (count >= 0) return;
    fail("Negative values in data: X has ", count, " at row ", i, ", column ", j,
         ", but a count must be 0 or more. Pass the counts before any centring or logarithm.");
  });
  fail("The sum of row ", i, " of X overflows. Scale X down.");
}

template <Real T>
double sum_of_counts(const Samples<T>& x, Index i) {
  const std::span<const T> counts = stored_values(x, i, i + 1);
  const Index size = std::ssize(counts);
  const double sum = sum_of_terms(size, [counts](Index e) { return counts[e]; });
  if (std::isinf(sum) || (size > 0 && Vector<T>::Map(counts.data(), size).minCoeff() < 0)) {
    refuse_counts(x, i);
  }
  return sum;
}

double median_of_positive(std::vector<double> sums) {
  std::erase(sums, 0.0);
  const auto upper = sums.begin() + std::ssize(sums) / 2;
  std::ranges::nth_element(sums, upper);
  return sums.size() % 2 == 1 ? *upper
                              : std::midpoint(*std::max_element(sums.begin(), upper), *upper);
}

template <Real T>
Vector<double> inverse_document_frequencies(const Samples<T>& x, const Context& context) {
  // Each part has a counter for each column, so it must have more entries than that.
  const Index entries = stored_entries(x);
  const Loop loop = loop_in_parts(x.rows(), entries / x.rows(),
                                  std::clamp<Index>(entries / (4 * x.cols()), 1, kMostParts));
  const Matrix<double> documents =
      sum_over_parts(loop, 1, x.cols(), context, [&](Chunk rows, Matrix<double>& found) {
        double* const counters = found.data();
        for (Index i = rows.begin; i < rows.end; ++i) {
          for_each_entry(x, i, [counters](Index j, T count) { counters[j] += count > 0 ? 1 : 0; });
          if (i % 1024 == 0) check_cancelled(context);
        }
      });
  Vector<double> idf(x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    idf(j) = 1 + std::log(static_cast<double>(1 + x.rows()) / (1 + documents(0, j)));
  }
  return idf;
}

// Most counts are small whole numbers, so a row needs only a few logarithms.
template <Real T>
void take_logarithms(std::span<const T> counts, double sum, double total, T* target) {
  constexpr int kSmall = 64;
  std::array<T, kSmall> known;
  known.fill(-1);
  for (const T count : counts) {
    const int whole = static_cast<int>(std::min<T>(count, kSmall - 1));
    T unkept = -1;
    T& logarithm = static_cast<T>(whole) == count ? known[whole] : unkept;
    if (logarithm < 0) logarithm = static_cast<T>(std::log1p(count / sum * total));
    *target++ = logarithm;
  }
}

// `column(e)` is that of the row's entry e.
template <Real T, class Column>
void weigh_terms(std::span<const T> counts, double sum, const double* idf, Column column,
                 T* target) {
  const Index size = std::ssize(counts);
  for (Index e = 0; e < size; ++e) target[e] = static_cast<T>(counts[e] / sum * idf[column(e)]);
  const double squares =
      sum_of_terms(size, [target](Index e) { return double{target[e]} * target[e]; });
  const double factor = squares > 0 ? 1 / std::sqrt(squares) : 0;
  for (Index e = 0; e < size; ++e) target[e] = static_cast<T>(target[e] * factor);
}

// Writes as many values as row i stores.
template <Real T>
void normalize_row(const NormalizationModel<T>& model, const Samples<T>& x, Index i, T* target) {
  const std::span<const T> counts = stored_values(x, i, i + 1);
  const double sum = sum_of_counts(x, i);
  if (sum == 0) {
    std::fill_n(target, counts.size(), T{0});
  } else if (model.method == NormalizationMethod::log_counts) {
    take_logarithms(counts, sum, model.total, target);
  } else if (model.method == NormalizationMethod::hellinger) {
    for (const T count : counts) *target++ = static_cast<T>(std::sqrt(count / sum));
  } else if (x.is_sparse()) {
    const Index* const columns = x.sparse().indices.data() + x.sparse().offsets[i];
    weigh_terms(counts, sum, model.idf.data(), [columns](Index e) { return columns[e]; }, target);
  } else {
    weigh_terms(counts, sum, model.idf.data(), std::identity(), target);
  }
}

template <Real T>
Matrix<T> normalized_values(const NormalizationModel<T>& model, const Samples<T>& x,
                            const Context& context) {
  require_consistent(model);
  require_columns("X", x.cols(), model.n_features, "features");
  require_valid("X", x, Entries::finite, context);
  return mapped_values(x, kCostOfEntry, context,
                       [&](Index i, T* target) { normalize_row(model, x, i, target); });
}

}  // namespace

template <class T>
NormalizationModel<T> normalization(const Samples<T>& x, const NormalizationOptions& options,
                                    const Context& context) {
  if (require_valid("X", x, Entries::finite, context) == 0) {
    fail("X holds only zeros, so there is nothing to normalise.");
  }
  std::vector<double> sums(x.rows());
  const Loop loop{x.rows(), chunk_for(stored_entries(x) / x.rows()), "Adding up the rows"};
  parallel_for(context, loop, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) sums[i] = sum_of_counts(x, i);
  });
  if (x.cols() == 1) {
    warn(context, WarningKind::degenerate_result,
         "X has one column, which is the whole of each row's sum, so all rows become alike. Pass "
         "a column for each thing that was counted.");
  }
  NormalizationModel<T> model{options.method, x.cols(), 0, {}};
  if (options.method == NormalizationMethod::log_counts) {
    model.total = median_of_positive(std::move(sums));
  } else if (options.method == NormalizationMethod::tfidf) {
    model.idf = inverse_document_frequencies(x, context);
  }
  return model;
}

template <class T>
Samples<T> normalize(const NormalizationModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                     const Context& context) {
  return with_values(x, normalized_values(model, x, context));
}

template <class T>
Matrix<T> transform(const NormalizationModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return x.is_sparse() ? to_dense(normalize(model, borrow(x), context))
                       : normalized_values(model, x, context);
}

void detail::describe(NormalizationOptions& options, Description& visit) {
  visit("method", options.method, kNormalizationWords);
}

template <class T>
ModelSummary detail::describe(NormalizationModel<T>& model, Description& visit) {
  visit("method", model.method, kNormalizationWords);
  visit("n_features", model.n_features);
  visit("total", model.total);
  visit("idf", model.idf, {model.method == NormalizationMethod::tfidf ? model.n_features : 0});
  visit.require(model.total >= 0 && std::isfinite(model.total), "total");
  return summary<T>("NormalizationModel", "Normalize", model.n_features);
}

LOWDIM_INSTANTIATE_DESCRIPTION(NormalizationModel);
LOWDIM_INSTANTIATE(normalization);
LOWDIM_INSTANTIATE(normalize);
LOWDIM_INSTANTIATE_TRANSFORM(NormalizationModel);

}  // namespace lowdim
