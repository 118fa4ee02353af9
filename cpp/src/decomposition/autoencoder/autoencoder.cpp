// An autoencoder (Hinton and Salakhutdinov, 2006): a network that learns to pass each row through a
// narrow code and rebuild it.
//
// A nonlinear network is trained by Adam on small batches. Its rate falls whenever the loss stalls,
// and the best weights are kept. A linear one has no minima but the subspace of PCA (Baldi and
// Hornik, 1989), so by default it gets L-BFGS on all rows, which converges to many digits. The rows
// are scaled first, so that the same rate suits data in any unit.

#include "lowdim/decomposition/autoencoder.hpp"

#include <span>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/autoencoder/layers.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "optimize/lbfgs.hpp"

namespace lowdim {
namespace {

using namespace detail;

class Trainer {
 public:
  Trainer(const Table& table, AutoencoderNetwork& network, const AutoencoderOptions& options,
          const Context& context)
      : table_(table), network_(network), options_(options), context_(context) {}

  // Each tells whether it ended by itself.
  bool run_adam(Random& random) {
    std::vector<Index> rows = random.permutation(table_.rows);
    auto held_out =
        static_cast<Index>(options_.validation_fraction * static_cast<double>(table_.rows));
    // The error on fewer rows is too noisy to stop by, as a rule of thumb.
    if (held_out < 10) held_out = 0;
    const std::vector<Index> validation(rows.end() - held_out, rows.end());
    rows.resize(table_.rows - held_out);
    Vector<double> best = network_.parameters;
    first_moment_ = second_moment_ = Vector<double>::Zero(best.size());
    double rate = options_.learning_rate, least = INFINITY, mark = INFINITY;
    Index stalls = 0, waited = 0;
    while (stalls < 3 && std::ssize(losses) < options_.max_iterations) {
      random.shuffle(rows);
      record(adam_pass(rows, rate));
      const double loss = held_out > 0 ? mean_error(validation, nullptr) : losses.back();
      if (loss < least) best = network_.parameters;
      least = std::min(least, loss);
      if (loss < mark * (1 - options_.tolerance.value_or(1e-3)) && loss > negligible()) {
        mark = loss;
        waited = 0;
      } else if (++waited == options_.patience) {
        rate /= 4;
        waited = 0;
        ++stalls;
      }
    }
    network_.parameters = std::move(best);
    return stalls == 3;
  }

  bool run_lbfgs() {
    std::vector<Index> rows = index_range(table_.rows);
    Vector<double> gradient;
    double loss = mean_error(rows, &gradient);
    const auto line_search = [&](const Vector<double>& direction, double slope) {
      const Vector<double> start = network_.parameters;
      double tried = loss;
      const double length = backtrack(loss, slope, [&](double step) {
        network_.parameters = start + step * direction;
        return tried = mean_error(rows, &gradient);
      });
      if (length == 0) network_.parameters = start;
      record(loss = length == 0 ? loss : tried);
      return length;
    };
    const auto stop = [&] {
      const Index earlier = std::ssize(losses) - 1 - options_.patience;
      return loss <= negligible() ||
             (earlier >= 0 && losses[earlier] - loss <= options_.tolerance.value_or(1e-10) * loss);
    };
    const LbfgsProblem problem{[&] { return std::move(gradient); }, line_search, stop};
    return Lbfgs().minimize(problem, options_.max_iterations).status != Lbfgs::Status::out_of_steps;
  }

  std::vector<double> losses;

 private:
  // Errors of 1e-10 in each standardised entry: an exact fit, for any use.
  double negligible() const { return 1e-20 * static_cast<double>(table_.cols); }

  void record(double loss) {
    if (!std::isfinite(loss)) fail("The training diverged. Lower learning_rate.");
    losses.push_back(loss);
    report(context_, "training", std::ssize(losses), options_.max_iterations);
  }

  // Many rows are shared out among the threads; few leave that to the products.
  double mean_error(std::span<const Index> rows, Vector<double>* gradient) const {
    const Index size = gradient != nullptr ? network_.parameters.size() : 0,
                count = std::ssize(rows);
    const auto add = [&](Chunk part, Matrix<double>& sums) {
      for_each_step(part, 256, [&](Index first, Index height) {
        Matrix<double> batch(height, table_.cols);
        for (Index i = 0; i < height; ++i)
          table_.read({rows[first + i], 0, 1, table_.cols}, &batch(i, 0));
        sums(0, size) +=
            add_error_gradient(network_, batch, size > 0 ? sums.data() : nullptr, context_);
      });
    };
    const Loop loop = loop_in_parts(count, network_.parameters.size(), count / 128);
    Matrix<double> sums;
    if (loop.chunk < count) {
      sums = sum_over_parts(loop, 1, size + 1, context_, add);
    } else {
      sums.setZero(1, size + 1);
      add({0, count, 0}, sums);
    }
    if (gradient != nullptr)
      *gradient = Vector<double>::Map(sums.data(), size) / static_cast<double>(count);
    return sums(0, size) / static_cast<double>(count);
  }

  // Kingma and Ba (2015).
  double adam_pass(std::span<const Index> rows, double rate) {
    double total = 0;
    Vector<double> gradient;
    for_each_step({0, std::ssize(rows), 0}, options_.batch_size, [&](Index first, Index count) {
      total += static_cast<double>(count) * mean_error(rows.subspan(first, count), &gradient);
      ++steps_;
      // The decays of 0.9 and 0.999, and the 1e-8 below, are the paper's.
      const double step =
          rate * std::sqrt(1 - std::pow(0.999, steps_)) / (1 - std::pow(0.9, steps_));
      parallel_for(context_, {gradient.size(), chunk_for(8)}, [&](Chunk part) {
        for (Index e = part.begin; e < part.end; ++e) {
          // The tiny terms keep the moments of a dead unit out of the subnormal range.
          first_moment_(e) += 0.1 * (gradient(e) + 1e-100 - first_moment_(e));
          second_moment_(e) += 0.001 * (gradient(e) * gradient(e) + 1e-100 - second_moment_(e));
          network_.parameters(e) -= step * first_moment_(e) / (std::sqrt(second_moment_(e)) + 1e-8);
        }
      });
    });
    return total / static_cast<double>(rows.size());
  }

  const Table& table_;
  AutoencoderNetwork& network_;
  const AutoencoderOptions& options_;
  const Context& context_;
  Vector<double> first_moment_;
  Vector<double> second_moment_;
  double steps_ = 0;
};

std::vector<Index> checked_widths(const Table& table, const AutoencoderOptions& options) {
  require_components(1, table.rows, 0);
  require_in_range("n_components", options.n_components, 1, table.cols,
                   message("n_features = ", table.cols));
  require_stopping_rule(options.tolerance.value_or(0), options.max_iterations);
  require_in_range("n_iter_no_change", options.patience, 1, PTRDIFF_MAX / 2);
  require_in_range("batch_size", options.batch_size, 1, PTRDIFF_MAX / 2);
  require_positive("learning_rate", options.learning_rate);
  require_below_one("validation_fraction", options.validation_fraction);
  std::vector<Index> widths = {table.cols};
  for (const Index size : options.hidden_layer_sizes) {
    require_in_range("Each of hidden_layer_sizes", size, 1, INT32_MAX);
    widths.push_back(size);
  }
  const std::vector<Index> encoder = widths;
  widths.push_back(options.n_components);
  widths.insert(widths.end(), encoder.rbegin(), encoder.rend());
  return widths;
}

// The encoder or the decoder, on all the rows of x.
template <Real T>
Matrix<T> run_half(const AutoencoderModel<T>& model, const Samples<T>& x, bool decode,
                   const Context& context) {
  const std::vector<Index>& widths = model.network.widths;
  require_consistent(model);
  const Index half = std::ssize(widths) / 2, first = decode ? half : 0;
  require_valid("X", x, Entries::finite, context);
  require_columns("X", x.cols(), widths[first], decode ? "component" : "feature");
  const BlockReader reader = block_reader(x, decode ? Vector<double>() : model.mean);
  Matrix<T> result = allocate_matrix<T>(x.rows(), widths[first + half], "The result");
  parallel_for(context, {x.rows(), 128, "transform"}, [&](Chunk rows) {
    Matrix<double> block = reader.take(rows.begin, rows.end - rows.begin);
    if (!decode) block = block * model.scale.cwiseInverse().asDiagonal();
    block = run_layers(model.network, std::move(block), first, first + half, context);
    if (decode) block = (block * model.scale.asDiagonal()).rowwise() + model.mean.transpose();
    if (!narrow_into(block.data(), block.size(), &result(rows.begin, 0))) fail_to_narrow();
  });
  return result;
}

}  // namespace

template <class T>
AutoencoderModel<T> autoencoder(const Samples<T>& x, const AutoencoderOptions& options,
                                const Context& context) {
  const Table table = make_table(x, Centring::mean, context);
  Random random(options.seed);
  AutoencoderModel<T> model{
      random_network(checked_widths(table, options), options.activation, random),
      table.moments.mean,
      {},
      {}};
  Moments spread = table.moments;
  if (!options.standardize) spread.squares.setConstant(spread.squares.mean());
  model.scale = standard_deviations(spread, x.rows());
  const Table scaled = with_scaled_columns(table, model.scale.cwiseInverse());
  const bool linear =
      options.activation == Activation::identity || options.hidden_layer_sizes.empty();
  const bool by_lbfgs = options.solver == AutoencoderSolver::automatic
                            ? linear
                            : options.solver == AutoencoderSolver::lbfgs;
  Trainer trainer(scaled, model.network, options, context);
  if (!(by_lbfgs ? trainer.run_lbfgs() : trainer.run_adam(random))) {
    warn_unconverged(context, "Autoencoder", options.max_iterations);
  }
  report(context, "training", 1, 1);
  model.losses = std::move(trainer.losses);
  for (double& loss : model.losses)
    loss *= options.standardize ? 1 : model.scale(0) * model.scale(0);
  return model;
}

template <class T>
Matrix<T> transform(const AutoencoderModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return run_half(model, x, /*decode=*/false, context);
}

template <class T>
Matrix<T> inverse_transform(const AutoencoderModel<T>& model, std::type_identity_t<MatrixView<T>> z,
                            const Context& context) {
  return run_half<T>(model, z, /*decode=*/true, context);
}

constexpr std::string_view kActivationWords = "identity tanh relu";

void detail::describe(AutoencoderOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("hidden_layer_sizes", options.hidden_layer_sizes);
  visit("activation", options.activation, kActivationWords);
  visit("standardize", options.standardize);
  visit("solver", options.solver, "auto adam lbfgs");
  visit("max_iter", options.max_iterations);
  visit("tol", options.tolerance);
  visit("patience", options.patience);
  visit("learning_rate", options.learning_rate);
  visit("batch_size", options.batch_size);
  visit("validation_fraction", options.validation_fraction);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(AutoencoderModel<T>& model, Description& visit) {
  const Index d = model.network.widths.empty() ? 0 : model.network.widths[0];
  visit("widths", model.network.widths);
  visit("activation", model.network.activation, kActivationWords);
  visit("parameters", model.network.parameters);
  visit("mean", model.mean, {d});
  visit("scale", model.scale, {d});
  visit.report("losses", model.losses);
  visit.require(is_well_formed(model.network), "widths");
  return summary<T>("AutoencoderModel", "Autoencoder", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(AutoencoderModel);
LOWDIM_INSTANTIATE(autoencoder);
LOWDIM_INSTANTIATE_TRANSFORM(AutoencoderModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(AutoencoderModel);

}  // namespace lowdim
