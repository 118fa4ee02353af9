// Fisher's directions, which maximise the scatter between classes over that within them.
//
// The scatter within is whitened (scatter_whitening.cpp), and the directions are then the singular
// vectors of the class means. Wide data go through an orthonormal basis of their rows first.
//
// The scatter within is taken as the total scatter less that of the means, unless that would
// cancel. For large float input its products are in float, and are made again in double if the
// columns turn out to be nearly dependent.

#include "supervised/discriminants/fisher_axes.hpp"

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/operators/operators.hpp"
#include "supervised/discriminants/scatter_whitening.hpp"

namespace lowdim::detail {
namespace {

// Products in float serve while the mean variance inflation of the columns stays below this. That
// costs two of its seven digits.
constexpr double kInflationInFloat = 100;

// The shrinkage of Ledoit and Wolf (2004) for the centred rows of a table, whose covariance has the
// mean eigenvalue `level`.
double ledoit_wolf_amount(const BlockReader& rows, double level, const Context& context) {
  const auto n = static_cast<double>(rows.rows), p = static_cast<double>(rows.cols);
  double fourth_powers = 0, squares = 0;
  for (Index i = 0; i < rows.rows; ++i) {
    fourth_powers += std::pow(rows.take(i, 1).squaredNorm(), 2) / n;
    if (i % 64 == 0) check_cancelled(context);
  }
  if (rows.rows < rows.cols) {
    require_memory(8 * n * p, "A dense copy of a class", "Use fewer columns.");
    const Matrix<double> all = rows.take(0, rows.rows);
    squares = multiply<double>(all, transposed(all), context).squaredNorm() / (n * n);
  } else {
    squares = outer_sum(rows, context).squaredNorm() / (n * n);
  }
  const double error = (fourth_powers - squares) / n, distance = squares - p * level * level;
  // A lesser error is the rounding of the subtraction.
  return error > 1e-13 * squares ? error / std::max(error, distance) : 0;
}

// As in scikit-learn, each class is standardised first, and so shrinks toward its own diagonal.
void shrink_each_class(const FisherData& data, WithinEstimate& within, const Context& context) {
  const ClassCloud& cloud = data.cloud;
  std::vector<std::vector<Index>> members(cloud.sizes.size());
  for (Index i = 0; i < cloud.rows.rows; ++i) members[cloud.classes[i]].push_back(i);
  for (Index c = 0; c < cloud.sizes.size(); ++c) {
    const Vector<double> squares = data.moments.squares.row(c).transpose();
    const Vector<double> factors = standardizing_factors(squares / cloud.sizes(c));
    const auto read = [&](const Block& block, double* out) {
      for (Index i = block.row; i < block.row + block.height; ++i) {
        cloud.rows.read({members[c][i], block.col, 1, block.width}, out);
        for (Index j = block.col; j < block.col + block.width; ++j, ++out) {
          *out = (*out - cloud.means(c, j)) * factors(j);
        }
      }
    };
    const double level = (squares.array() > 0).cast<double>().mean();
    const double amount =
        ledoit_wolf_amount({std::ssize(members[c]), squares.size(), read}, level, context);
    within.ridge += within.weights(c) * amount * level * squares;
    within.weights(c) *= 1 - amount;
  }
}

// Rows whose outer products add up to Sb.
Matrix<double> between_rows(const ClassCloud& cloud, const Vector<double>& priors) {
  return priors.cwiseSqrt().asDiagonal() * cloud.means_about(priors);
}

// The leading directions of Sb among axes that whiten Sw.
Spectrum separating_axes(const Matrix<double>& axes, const Matrix<double>& between,
                         EigenMethod method, const Context& context) {
  if (axes.rows() == 0) return {{}, axes};
  const Matrix<double> means = multiply<double>(between, transposed(axes), context);
  const bool wide = means.rows() <= means.cols();
  const Matrix<double> lying = wide ? means : Matrix<double>(means.transpose());
  const ThinSvd svd =
      method == EigenMethod::automatic || method == EigenMethod::dense
          ? thin_svd(lying, context)
          : singular_triplets(dense_operator<double>(lying, {}, context),
                              std::min(between.rows() - 1, lying.rows()),
                              {.solver = resolve_options<double>({method})}, context);
  // In units of the deviation within the classes, a lesser value is rounding.
  const Index rank =
      std::min(between.rows() - 1, (svd.values.array() > 1e-12 * (1 + svd.values(0))).count());
  const Matrix<double> rotation = (wide ? svd.right : svd.left).topRows(rank);
  Spectrum result{svd.values.head(rank).cwiseAbs2(), multiply<double>(rotation, axes, context)};
  fix_signs<float>(result.vectors);
  return result;
}

// Axes that whiten a matrix over the columns themselves.
Matrix<double> whitened_columns(Matrix<double> within, const Matrix<double>& between,
                                const ScatterUnits& units, const Context& context) {
  const auto factors = units.factors.asDiagonal();
  const Matrix<double> means = between * factors;
  within = factors * within * factors;
  return scatter_whitening(std::move(within), multiply<double>(transposed(means), means, context),
                           units, context) *
         factors;
}

// Sw as the total scatter less that of the means, which needs no centred copy and skips zeros.
Matrix<double> whitened_by_difference(const FisherData& data, double weight,
                                      const Matrix<double>& between, const ScatterUnits& units,
                                      const Context& context) {
  const Matrix<double> means =
      data.cloud.sizes.cwiseSqrt().asDiagonal() * data.moments.centred_means();
  require_room_for_scatters(means.cols());
  const auto whiten = [&](Precision precision) {
    Matrix<double> within = data.scatter(precision);
    multiply_into<double>(transposed(means), means, within.data(), within.cols(), Update::subtract);
    within *= weight;
    return whitened_columns(std::move(within), between, units, context);
  };
  if (data.suits_float) {
    Matrix<double> axes = whiten(Precision::input);
    const Vector<double> deviations = total_variances(data.moments).cwiseSqrt();
    const double inflation = (axes * deviations.asDiagonal()).squaredNorm();
    if (axes.rows() == (deviations.array() > 0).count() &&
        inflation < kInflationInFloat * static_cast<double>(axes.rows())) {
      return axes;
    }
  }
  return whiten(Precision::full);
}

}  // namespace

template <Real T>
FisherData fisher_data(const Samples<T>& x, std::span<const Index> classes, Index n_classes,
                       const Context& context) {
  require_room_for_scatters(std::min(x.rows(), x.cols()));
  FisherData data{class_moments(x, classes, n_classes, context), {}};
  data.cloud = class_cloud(x, classes, data.moments);
  const auto n = static_cast<double>(x.rows()), p = static_cast<double>(x.cols());
  const Vector<double> mean = data.moments.mean(), within = data.moments.within();
  const Vector<double> squares = within + data.moments.between();
  require_varying_rows((squares.array() > 0).count());
  data.suits_float = std::same_as<T, float> && !x.is_sparse() && size_suits_float(n, p);
  for (Index j = 0; j < x.cols(); ++j) {
    if (squares(j) == 0) continue;
    // Sparse rows are centred after their products are taken.
    const double offset = n * mean(j) * mean(j) * (x.is_sparse() ? 1 : 1e-20);
    // The subtraction may cancel up to three digits.
    if (squares(j) + offset > 1e3 * within(j)) return data;
    data.suits_float &= column_suits_float(squares(j), n);
  }
  data.scatter = [x, mean, squares, &context](Precision precision) {
    return scatter_matrix(x, mean, squares, precision, context);
  };
  return data;
}

WithinEstimate within_estimate(const FisherData& data, const Vector<double>& shares,
                               double shrinkage, bool ledoit_wolf, const Context& context) {
  require_between("shrinkage", shrinkage, 0, 1);
  WithinEstimate within{shares.cwiseQuotient(data.cloud.sizes),
                        Vector<double>::Zero(data.cloud.rows.cols)};
  if (ledoit_wolf) {
    shrink_each_class(data, within, context);
  } else {
    within.ridge.setConstant(shrinkage * within.weights.dot(data.moments.squares.rowwise().mean()));
    within.weights *= 1 - shrinkage;
  }
  return within;
}

Spectrum fisher_axes(const FisherData& data, const Vector<double>& priors,
                     const WithinEstimate& within, double tolerance, EigenMethod method,
                     const Context& context) {
  const ClassCloud& cloud = data.cloud;
  const Vector<double> diagonal =
      (within.weights.asDiagonal() * data.moments.squares).colwise().sum();
  const ScatterUnits units =
      scatter_units(diagonal, within.ridge, total_variances(data.moments), tolerance);
  const Matrix<double> between = between_rows(cloud, priors);
  const double weight = within.weights.maxCoeff();
  // Equal but for rounding.
  const bool pooled = within.weights.minCoeff() >= (1 - 1e-14) * weight;
  if (pooled && data.scatter && cloud.rows.rows >= cloud.rows.cols) {
    return separating_axes(whitened_by_difference(data, weight, between, units, context), between,
                           method, context);
  }
  const FeatureFrame frame(cloud, units.factors, context);
  const Matrix<double> other = frame.moments([&](const ClassCloud& framed) {
    return block_reader(adopt<double>(between_rows(framed, priors)));
  });
  const Matrix<double> axes =
      scatter_whitening(frame.moments(class_scatter(within.weights)), other, units, context);
  return separating_axes(frame.lift(axes), between, method, context);
}

Spectrum fisher_axes(const FisherData& data, const Vector<double>& priors,
                     const Matrix<double>& within, double tolerance, EigenMethod method,
                     const Context& context) {
  const ScatterUnits units =
      scatter_units(within.diagonal(), {}, total_variances(data.moments), tolerance);
  const Matrix<double> between = between_rows(data.cloud, priors);
  return separating_axes(whitened_columns(within, between, units, context), between, method,
                         context);
}

LOWDIM_INSTANTIATE(fisher_data);

}  // namespace lowdim::detail
