// Gives one row to any saved model: apply_model MODEL VALUE...
#include <iostream>
#include <lowdim/registry/chain.hpp>
#include <string>

int main(int count, char** arguments) {
  if (count < 3) {
    std::cerr << "usage: apply_model MODEL VALUE...\n";
    return 2;
  }
  try {
    lowdim::Matrix<double> row(1, count - 2);
    for (int i = 2; i < count; ++i) row(0, i - 2) = std::stod(arguments[i]);

    const lowdim::Chain chain = lowdim::load_chain(arguments[1]);
    if (chain.can_transform()) std::cout << lowdim::transform(chain, row) << '\n';
    if (chain.can_predict()) std::cout << lowdim::predict(chain, row)[0] << '\n';
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
