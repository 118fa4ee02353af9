// The C++ side of benchmarks/studies/cpp_caller.py: caller FILE ROWS COLUMNS, for a file of floats.
// For each workload that is named on standard input, it prints the seconds of one run and a figure
// that sums up the answer.
#include <chrono>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <lowdim/lowdim.hpp>
#include <map>
#include <string>

int main(int, char** arguments) {
  using namespace lowdim;
  Matrix<float> x(std::stol(arguments[2]), std::stol(arguments[3]));
  std::ifstream file(arguments[1], std::ios::binary);
  if (!file.read(reinterpret_cast<char*>(x.data()), x.size() * Index{sizeof(float)})) return 1;

  const auto model = pca(x, {.n_components = 50});
  const PreparedModel prepared = prepare(model);
  Matrix<float> out(x.rows(), 50);
  const Matrix<double> centres = x.topRows(50).cast<double>();
  const std::map<std::string, std::function<double()>> workloads = {
      {"pca", [&] { return pca(x, {.n_components = 50}).variances.sum(); }},
      {"transform", [&] { return transform(model, x).bottomRows(1).norm(); }},
      {"transform_into",
       [&] { return transform_into(prepared, x, out), out.bottomRows(1).norm(); }},
      {"kmeans", [&] { return kmeans(x, {.n_clusters = 50, .initial_centers = centres}).inertia; }},
      {"knn", [&] { return knn(x.topRows(5000), 10).distances.cast<double>().sum(); }},
      {"isomap", [&] { return isomap(x.topRows(3000), {.n_neighbors = 10}).embedding.norm(); }},
  };
  for (std::string name; std::cin >> name;) {
    const auto start = std::chrono::steady_clock::now();
    const double figure = workloads.at(name)();
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    std::cout << std::setprecision(10) << time.count() << ' ' << figure << '\n' << std::flush;
  }
}
