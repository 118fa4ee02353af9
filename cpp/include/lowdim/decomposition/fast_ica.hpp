#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

enum class IcaAlgorithm {
  parallel,    ///< The fixed-point iteration of Hyvarinen (1999), on all sources at once.
  deflation,   ///< The same, one source after the other.
  likelihood,  ///< Maximum likelihood, for heavy and light tails (Lee, Girolami and Sejnowski,
               ///< 1999).
  infomax      ///< Maximum likelihood for heavy tails only (Bell and Sejnowski, 1995).
};

enum class IcaContrast { logcosh, exp, cube };

/// A contrast of your own, by its derivative g. It gets one source in each row, replaces each entry
/// y by g(y), and returns the mean of g'(y) for each row. It runs on the calling thread.
using IcaFunction = std::function<Vector<double>(Matrix<double>& sources)>;

enum class IcaWhitening {
  unit_variance,       ///< The sources get the variance 1.
  arbitrary_variance,  ///< They get about 1 / n.
  none                 ///< The rows are centred and white already.
};

struct FastIcaOptions {
  std::optional<Index> n_components = {};  ///< Lowered to min(n, d), which is also the default.
  IcaAlgorithm algorithm = IcaAlgorithm::parallel;
  IcaWhitening whiten = IcaWhitening::unit_variance;
  IcaContrast contrast = IcaContrast::logcosh;  ///< Maximum likelihood has only logcosh.
  double alpha = 1;                             ///< The slope of logcosh, in [1, 2].
  /// On one less the cosine of each direction's turn; for maximum likelihood, on the gradient.
  double tolerance = 1e-4;
  Index max_iterations = 200;
  Matrix<double> initial_unmixing = {};  ///< k x k; empty draws one.
  std::uint64_t seed = 0;
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< For the whitening.
  IcaFunction function = {};                          ///< If set, takes the place of `contrast`.
};

template <Real T>
struct FastIcaModel {
  Vector<double> mean;        ///< Empty without whitening, as the next is.
  Matrix<double> whitening;   ///< k x d.
  Matrix<double> components;  ///< k x d: the sources are (x - mean) components'.
  Matrix<double> mixing;      ///< k x d: what each source adds to a row.
  Index n_iterations = 0;
};

/// Independent components, in no particular order. Cost: a `pca`, then O(n k^2) a step.
/// Warns if x has fewer than k dimensions, which leaves zero sources, and if it runs out of steps.
/// @throws InvalidArgument for faulty x or options, or a single row.
template <class T>
LOWDIM_API FastIcaModel<T> fast_ica(const Samples<T>& x, const FastIcaOptions& options = {},
                                    const Context& context = {});
LOWDIM_ANY_INPUT(fast_ica)

template <class T>
LOWDIM_API Matrix<T> transform(const FastIcaModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

template <class T>
LOWDIM_API Matrix<T> inverse_transform(const FastIcaModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> z,
                                       const Context& context = {});

LOWDIM_DESCRIBED(FastIcaOptions)
LOWDIM_SAVED_FOR_REALS(FastIcaModel)
LOWDIM_HAS_SHORTCUTS(FastIcaModel)

}  // namespace lowdim
