#pragma once

#include <optional>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/shortcuts.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/supervised/linear_map.hpp"

namespace lowdim {

/// For c classes in p columns. Sw pools all rows alike, unless one of `shrinkage`, `ledoit_wolf`
/// and `class_covariances` is set: then it averages the classes' covariances by their priors.
struct LinearDiscriminantOptions {
  std::optional<Index> n_components = {};  ///< At most min(c - 1, p), which is the default.
  std::optional<double> shrinkage = {};    ///< a in [0, 1]: (1 - a) Sw + a trace(Sw) / p I.
  bool ledoit_wolf = false;  ///< Shrink each class toward its diagonal, by an estimated amount.
  MatrixView<double> class_covariances = {};       ///< Your own c estimates, stacked into c p x p.
  std::optional<std::vector<double>> priors = {};  ///< The shares of the classes if not set.
  /// No direction has less deviation within the classes than this share of its columns'.
  double tolerance = 1e-4;
  bool store_covariance = false;
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< For the axes, once Sw is whitened.
  bool center = true;  ///< False leaves `mean` zero, so that `transform` does not centre.
};

struct DiscriminantClasses {
  Vector<double> priors;
  Matrix<double> means;          ///< c x p.
  Vector<double> eigenvalues;    ///< Fisher's ratio along each of the min(c - 1, p) discriminants.
  Matrix<double> discriminants;  ///< All of them, of which `components` are the first.
  Matrix<double> centroids;      ///< The means along those.
  /// `decision_function` is x coefficients' + intercepts.
  Matrix<double> coefficients;
  Vector<double> intercepts;
  Matrix<double> covariance;  ///< Averaged by the priors; empty unless it was asked for.
  /// Set this after you change the model, to classify by `coefficients` and `intercepts` alone.
  bool by_coefficients = false;
};

/// `mean` averages the classes' means by their priors.
template <Real T>
struct LinearDiscriminantModel : LinearMap<T>, DiscriminantClasses {};

/// Fisher's discriminant analysis: the solutions of Sb w = lambda Sw w, with w' Sw w = 1, and the
/// classifier for normal classes with one covariance. Directions in which the means differ and the
/// classes do not vary come first. Cost: O(n p s) with s = min(n, p); memory O(p s).
/// Warns if the means span fewer directions than are asked for; the others are zero.
/// @throws InvalidArgument for faulty x, y or options, one class, or no more rows than classes.
template <class T>
LOWDIM_API LinearDiscriminantModel<T> linear_discriminant(
    const Samples<T>& x, const Targets& y, const LinearDiscriminantOptions& options = {},
    const Context& context = {});
LOWDIM_ANY_INPUT_AS(linear_discriminant, Samples<T>, detail::ClassTargets,
                    LinearDiscriminantOptions, Context)

/// The most probable class of each row.
template <class T>
LOWDIM_API std::vector<Index> predict(const LinearDiscriminantModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

/// The probability of each class, n x c.
template <class T>
LOWDIM_API Matrix<T> predict_proba(const LinearDiscriminantModel<T>& model,
                                   const std::type_identity_t<Samples<T>>& x,
                                   const Context& context = {});
LOWDIM_ANY_INPUT(predict_proba)

/// Its logarithm, which does not underflow.
template <class T>
LOWDIM_API Matrix<T> predict_log_proba(const LinearDiscriminantModel<T>& model,
                                       const std::type_identity_t<Samples<T>>& x,
                                       const Context& context = {});
LOWDIM_ANY_INPUT(predict_log_proba)

/// The same up to a constant in each row, and linear in x. For two classes it is one column, the
/// log odds of the second.
template <class T>
LOWDIM_API Matrix<T> decision_function(const LinearDiscriminantModel<T>& model,
                                       const std::type_identity_t<Samples<T>>& x,
                                       const Context& context = {});
LOWDIM_ANY_INPUT(decision_function)

LOWDIM_DESCRIBED(LinearDiscriminantOptions)
LOWDIM_SAVED_FOR_REALS(LinearDiscriminantModel)
LOWDIM_HAS_SHORTCUTS(LinearDiscriminantModel)

}  // namespace lowdim
