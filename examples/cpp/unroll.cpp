// Unrolls a swiss roll with Isomap, and fails unless the result is a faithful sheet.
#include <cmath>
#include <iostream>
#include <lowdim/lowdim.hpp>
#include <random>

int main() {
  std::mt19937 engine(1);
  std::uniform_real_distribution<double> turn(4.7, 14.1), height(0, 10);
  Eigen::MatrixXd x(2000, 3);
  for (auto row : x.rowwise()) {
    const double t = turn(engine);
    row << t * std::cos(t), height(engine), t * std::sin(t);
  }

  const lowdim::Context context{
      .on_warning = [](const lowdim::Warning& warning) { std::cerr << warning.message << '\n'; }};
  try {
    const auto model = lowdim::isomap(x, {.n_components = 2, .n_neighbors = 10}, context);
    const Eigen::MatrixXd again = lowdim::transform(model, x.topRows(5));
    const double drift = (again - model.embedding.topRows(5)).norm();
    const double residual = lowdim::residual_variance_by_dimension(model)(1);
    const double trust = lowdim::trustworthiness(x, model.embedding);

    const lowdim::Configuration config = lowdim::configuration();
    std::cout << config.instruction_set << ", " << config.threads << " threads, " << config.blas
              << " BLAS\nresidual variance " << residual << "\ntrustworthiness " << trust << '\n';
    return drift < 1e-8 && residual < 1e-3 && trust > 0.999 ? 0 : 1;
  } catch (const lowdim::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
