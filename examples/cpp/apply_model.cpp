// Places one row with an Isomap model that Python has saved: apply_model MODEL VALUE...
#include <iostream>
#include <lowdim/storage/saved_model.hpp>
#include <string>

int main(int count, char** arguments) {
  if (count < 3) {
    std::cerr << "usage: apply_model MODEL VALUE...\n";
    return 2;
  }
  try {
    lowdim::Matrix<double> row(1, count - 2);
    for (int i = 2; i < count; ++i) row(0, i - 2) = std::stod(arguments[i]);

    const auto model = lowdim::load<lowdim::IsomapModel<double>>(arguments[1]);
    std::cout << lowdim::transform(model, row) << '\n';
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
