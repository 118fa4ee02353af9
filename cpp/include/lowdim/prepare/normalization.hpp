#pragma once

#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/error.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {

/// What becomes of a count's share p of its row's sum. A row of zeros stays one.
enum class NormalizationMethod {
  log_counts,  ///< log(1 + t p), where t is the median sum of the fitted rows that are not zero.
  tfidf,       ///< p times the column's `idf`; then the row is scaled to length 1.
  hellinger    ///< The square root of p (Legendre and Gallagher, 2001).
};

struct NormalizationOptions {
  NormalizationMethod method = NormalizationMethod::log_counts;
};

template <Real T>
struct NormalizationModel {
  NormalizationMethod method = NormalizationMethod::log_counts;
  Index n_features = 0;
  double total = 0;  ///< t, for `log_counts`.
  /// For `tfidf`: 1 + log((1 + n) / (1 + the number of rows in which the column is not zero)).
  Vector<double> idf;
};

/// Learns to take the size of a sample out of its counts. Cost: O(stored entries).
/// Warns of a single column, of which nothing is left.
/// @throws InvalidArgument for faulty x, a negative entry, or nothing but zeros.
template <class T>
LOWDIM_API NormalizationModel<T> normalization(const Samples<T>& x,
                                               const NormalizationOptions& options = {},
                                               const Context& context = {});
LOWDIM_ANY_INPUT(normalization)

/// The normalised rows, which are sparse if x is. The result owns its memory.
template <class T>
LOWDIM_API Samples<T> normalize(const NormalizationModel<T>& model,
                                const std::type_identity_t<Samples<T>>& x,
                                const Context& context = {});
LOWDIM_ANY_INPUT(normalize)

/// The same as a dense matrix.
template <class T>
LOWDIM_API Matrix<T> transform(const NormalizationModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(NormalizationOptions)
LOWDIM_SAVED_FOR_REALS(NormalizationModel)

}  // namespace lowdim
