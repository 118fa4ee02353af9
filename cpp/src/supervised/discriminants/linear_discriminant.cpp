// Linear discriminant analysis (Fisher, 1936; Rao, 1948), as a projection and as a classifier.
// fisher_axes.cpp finds the directions. Along them every class has the identity as its covariance,
// so a row goes to the nearest class mean, allowing for the priors.

#include "lowdim/supervised/linear_discriminant.hpp"

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/target_checks.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "statistics/packed_axes.hpp"
#include "supervised/description_parts.hpp"
#include "supervised/discriminants/fisher_axes.hpp"
#include "supervised/discriminants/scatter_whitening.hpp"

namespace lowdim {
namespace {

using namespace detail;

Vector<double> checked_priors(const std::vector<double>& given, Index n_classes,
                              const Context& context) {
  if (std::ssize(given) != n_classes) {
    fail("priors must have an entry for each of the ", n_classes, " classes, but has ",
         given.size(), ".");
  }
  for (const double prior : given) require_not_negative("priors", prior);
  const Vector<double> priors = Vector<double>::Map(given.data(), n_classes);
  const double sum = priors.sum();
  if (!(sum > 0 && sum < INFINITY)) fail("priors must sum to 1, but their sum is ", sum, ".");
  // As in scikit-learn.
  if (std::abs(sum - 1) > 1e-5) {
    warn(context, WarningKind::adjusted_option,
         "The priors do not sum to 1. Renormalizing them, by dividing each by their sum.");
  }
  return priors / sum;
}

Matrix<double> averaged_covariances(MatrixView<double> stack, const Vector<double>& priors, Index p,
                                    const Context& context) {
  if (stack.cols() != p || stack.rows() != priors.size() * p) {
    fail("The covariance of each class must be ", p, " x ", p, ".");
  }
  require_valid<double>("The covariance of the classes", stack, Entries::finite, context);
  Matrix<double> sum = Matrix<double>::Zero(p, p);
  for (Index c = 0; c < priors.size(); ++c)
    sum += priors(c) * stack.slice(c * p, c * p + p).eigen();
  return (sum + sum.transpose()) / 2;
}

// Also sets the covariance, if it is to be stored.
Spectrum discriminant_axes(const FisherData& data, const LinearDiscriminantOptions& options,
                           DiscriminantClasses& model, const Context& context) {
  const bool given = options.class_covariances.rows() > 0;
  const double amount = options.shrinkage.value_or(0);
  if ((amount != 0) + options.ledoit_wolf + given > 1) {
    fail("Set only one of a fixed shrinkage, shrinkage='auto' and covariance_estimator.");
  }
  if (given) {
    const Matrix<double> within = averaged_covariances(options.class_covariances, model.priors,
                                                       data.cloud.rows.cols, context);
    if (options.store_covariance) model.covariance = within;
    return fisher_axes(data, model.priors, within, options.tolerance, options.eigen_solver,
                       context);
  }
  WithinEstimate within = within_estimate(data, model.priors, amount, options.ledoit_wolf, context);
  if (options.store_covariance) {
    model.covariance = outer_sum(class_scatter(within.weights)(data.cloud), context);
    model.covariance.diagonal() += within.ridge;
  }
  if (!options.shrinkage && !options.ledoit_wolf) {
    within = within_estimate(data, data.cloud.shares(), 0, /*ledoit_wolf=*/false, context);
  }
  return fisher_axes(data, model.priors, within, options.tolerance, options.eigen_solver, context);
}

void add_linear_rule(DiscriminantClasses& model, const Vector<double>& mean,
                     const Context& context) {
  model.coefficients = multiply<double>(model.centroids, model.discriminants, context);
  model.intercepts.resize(model.priors.size());
  for (Index c = 0; c < model.priors.size(); ++c) {
    model.intercepts(c) = std::log(model.priors(c)) - model.centroids.row(c).squaredNorm() / 2 -
                          model.coefficients.row(c).dot(mean);
  }
  if (model.priors.size() > 2) return;
  model.coefficients = (model.coefficients.row(1) - model.coefficients.row(0)).eval();
  model.intercepts = Vector<double>::Constant(1, model.intercepts(1) - model.intercepts(0));
}

void fit_discriminant(const FisherData& data, const LinearDiscriminantOptions& options,
                      DiscriminantClasses& model, Vector<double>& mean, Matrix<double>& components,
                      const Context& context) {
  const ClassCloud& cloud = data.cloud;
  const Index c = cloud.sizes.size(), p = cloud.rows.cols, most = std::min(c - 1, p);
  if (cloud.rows.rows == c) fail("The number of samples must be more than the number of classes.");
  const Index count = options.n_components.value_or(most);
  require_in_range("n_components", count, 1, most, "min(n_features, n_classes - 1)");
  model.priors = options.priors ? checked_priors(*options.priors, c, context) : cloud.shares();

  const Spectrum axes = discriminant_axes(data, options, model, context);
  components = leading_components(axes.vectors, count, context);
  model.discriminants = leading_components(axes.vectors, most, {});
  model.eigenvalues.setZero(most);
  model.eigenvalues.head(axes.values.size()) = axes.values;
  const Matrix<double> gaps = cloud.means_about(model.priors);
  model.means = cloud.means.rowwise() + data.moments.origin.transpose();
  mean = data.moments.origin + (cloud.means.row(0) - gaps.row(0)).transpose();
  if (!options.center) mean.setZero();
  model.centroids = multiply<double>(options.center ? gaps : model.means,
                                     transposed(model.discriminants), context);
  add_linear_rule(model, mean, context);
}

Vector<double> log_priors_of(const DiscriminantClasses& classes) {
  return classes.priors.unaryExpr([](double v) { return std::log(v); });
}

// Hands use(row, scores, |z|^2 / 2) the log of each class's prior times its density, up to a
// constant. Distances keep the digits that the linear rule loses where some classes lie very far
// from the others.
using UseClassScores = std::function<void(Index, Vector<double>&, double)>;
template <Real T>
void for_each_class_scores(const LinearDiscriminantModel<T>& model, const Samples<T>& x,
                           const Context& context, const UseClassScores& use) {
  const Index c = model.priors.size(), k = model.discriminants.rows();
  require_consistent(model);
  require_valid("X", x, Entries::finite, context);
  require_columns("X", x.cols(), model.mean.size(), "feature");
  if (model.by_coefficients) {
    const Index count = model.intercepts.size();  // Two classes have one, for the second.
    const auto add = [&](const Chunk&, Index first, Index rows, const Padded<double>& products) {
      for (Index i = 0; i < rows; ++i) {
        Vector<double> scores = Vector<double>::Zero(c);
        scores.tail(count) = Vector<double>::Map(products.row(i), count) + model.intercepts;
        if (!std::isfinite(scores.maxCoeff())) fail_to_narrow();
        use(first + i, scores, 0);
      }
    };
    return for_each_projection(x, {}, model.coefficients, Precision::full, context, add);
  }
  const Vector<double> log_priors = log_priors_of(model);
  const auto score = [&](const Chunk&, Index first, Index count, const Padded<double>& products) {
    Vector<double> scores(c);
    for (Index i = 0; i < count; ++i) {
      const auto z = Matrix<double>::Map(products.row(i), 1, k);
      for (Index j = 0; j < c; ++j) {
        scores(j) = log_priors(j) - (z - model.centroids.row(j)).squaredNorm() / 2;
      }
      if (!std::isfinite(scores.maxCoeff())) fail_to_narrow();
      use(first + i, scores, z.squaredNorm() / 2);
    }
  };
  for_each_projection(x, model.mean, model.discriminants, Precision::full, context, score);
}

template <Real T>
class DiscriminantShortcut : public Shortcut {
 public:
  explicit DiscriminantShortcut(const LinearDiscriminantModel<T>& model)
      : Shortcut(model.mean.size(), 1, model.priors.size(), kMostRowsOneByOne),
        model_(model),
        axes_(model.by_coefficients ? Axes({}, model.coefficients)
                                    : Axes(model.mean, model.discriminants)),
        log_priors_(log_priors_of(model)) {}

  bool fill(const RowReader& x, Index begin, Index end, const RowWriter& out) const override {
    const Index k = (model_.by_coefficients ? model_.coefficients : model_.discriminants).rows();
    StackBuffer<double> z(round_up(k, Axes::kAxes));
    for (Index i = begin; i < end; ++i) {
      for (Index axis = 0; axis < k; axis += Axes::kAxes) axes_.project(x, i, 1, axis, &z[axis]);
      if (!Vector<double>::Map(z.data(), k).allFinite()) return false;
      double best = -std::numeric_limits<double>::infinity();
      for (Index c = 0; c < log_priors_.size(); ++c) {
        const double score = score_of(c, z.data(), k);
        if (score > best) out.set_label(i, c);
        best = std::max(best, score);
      }
      if (!std::isfinite(best)) return false;
    }
    return true;
  }

 private:
  using Axes = PackedAxes<T, double>;

  double score_of(Index c, const double* z, Index k) const {
    if (!model_.by_coefficients) {
      return log_priors_(c) -
             (Matrix<double>::Map(z, 1, k) - model_.centroids.row(c)).squaredNorm() / 2;
    }
    const Index row = c - (log_priors_.size() - k);
    return row < 0 ? 0 : z[row] + model_.intercepts(row);
  }

  const DiscriminantClasses& model_;
  Axes axes_;
  Vector<double> log_priors_;
};

template <Real T>
Matrix<T> class_posteriors(const LinearDiscriminantModel<T>& model, const Samples<T>& x,
                           bool logarithm, const Context& context) {
  Matrix<T> result = allocate_matrix<T>(x.rows(), model.priors.size(), "The probabilities");
  for_each_class_scores(model, x, context, [&](Index i, Vector<double>& scores, double) {
    scores.array() -= scores.maxCoeff();
    double sum = 0;
    for (const double score : scores) sum += std::exp(score);
    scores.array() -= std::log(sum);
    for (Index j = 0; j < scores.size(); ++j) {
      result(i, j) = static_cast<T>(logarithm ? scores(j) : std::exp(scores(j)));
    }
  });
  return result;
}

}  // namespace

template <class T>
LinearDiscriminantModel<T> linear_discriminant(const Samples<T>& x, const Targets& y,
                                               const LinearDiscriminantOptions& options,
                                               const Context& context) {
  const Index n_classes = std::ssize(require_classes(y, x.rows(), context));
  LinearDiscriminantModel<T> model;
  fit_discriminant(fisher_data(x, y.classes(), n_classes, context), options, model, model.mean,
                   model.components, context);
  return model;
}

template <class T>
std::vector<Index> predict(const LinearDiscriminantModel<T>& model,
                           const std::type_identity_t<Samples<T>>& x, const Context& context) {
  std::vector<Index> classes(x.rows());
  for_each_class_scores(model, x, context, [&](Index i, Vector<double>& scores, double) {
    scores.maxCoeff(&classes[i]);
  });
  return classes;
}

template <class T>
void detail::find_shortcuts(const LinearDiscriminantModel<T>& model, Shortcuts& found) {
  find_shortcuts<T>(static_cast<const LinearMap<T>&>(model), found);
  found.predict = std::make_unique<DiscriminantShortcut<T>>(model);
}

template <class T>
Matrix<T> predict_proba(const LinearDiscriminantModel<T>& model,
                        const std::type_identity_t<Samples<T>>& x, const Context& context) {
  return class_posteriors(model, x, /*logarithm=*/false, context);
}

template <class T>
Matrix<T> predict_log_proba(const LinearDiscriminantModel<T>& model,
                            const std::type_identity_t<Samples<T>>& x, const Context& context) {
  return class_posteriors(model, x, /*logarithm=*/true, context);
}

template <class T>
Matrix<T> decision_function(const LinearDiscriminantModel<T>& model,
                            const std::type_identity_t<Samples<T>>& x, const Context& context) {
  const Index c = model.priors.size();
  Matrix<T> result = allocate_matrix<T>(x.rows(), c == 2 ? 1 : c, "The scores");
  for_each_class_scores(model, x, context, [&](Index i, Vector<double>& scores, double half) {
    for (Index j = 0; j < result.cols(); ++j) {
      result(i, j) = static_cast<T>(c == 2 ? scores(1) - scores(0) : scores(j) + half);
    }
  });
  return result;
}

void detail::describe(LinearDiscriminantOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("shrinkage", options.shrinkage);
  visit("ledoit_wolf", options.ledoit_wolf);
  visit("class_covariances", options.class_covariances);
  visit("priors", options.priors);
  visit("tol", options.tolerance);
  visit("store_covariance", options.store_covariance);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
  visit("center", options.center);
}

template <class T>
ModelSummary detail::describe(LinearDiscriminantModel<T>& model, Description& visit) {
  const Index c = model.priors.size(), d = model.mean.size(), r = model.discriminants.rows();
  const Index scores = c == 2 ? 1 : c;
  describe_linear_map(model, visit);
  visit("priors", model.priors);
  visit.report("means", model.means, {c, d});
  visit.report("eigenvalues", model.eigenvalues, {r});
  visit("discriminants", model.discriminants, {r, d});
  visit("centroids", model.centroids, {c, r});
  visit("coefficients", model.coefficients, {scores, d});
  visit("intercepts", model.intercepts, {scores});
  visit.report("covariance", model.covariance, Shape{d, d}.or_empty());
  visit("by_coefficients", model.by_coefficients);
  visit.require(c > 1 && r > 0, "discriminants");
  return summary<T>("LinearDiscriminantModel", "LinearDiscriminantAnalysis", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(LinearDiscriminantModel);
LOWDIM_INSTANTIATE(linear_discriminant);
LOWDIM_INSTANTIATE_PREDICT(LinearDiscriminantModel);
LOWDIM_INSTANTIATE_SHORTCUTS(LinearDiscriminantModel);
LOWDIM_INSTANTIATE(predict_proba);
LOWDIM_INSTANTIATE(predict_log_proba);
LOWDIM_INSTANTIATE(decision_function);

}  // namespace lowdim
