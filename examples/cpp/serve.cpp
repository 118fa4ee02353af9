// Answers requests on several threads, with the two models that serve_digits.py has saved:
//
//   serve PCA_FILE KMEANS_FILE THREADS
//
// A request is a line of standard input: a name, and then the features. Its answer is a line with
// that name, the cluster and the coordinates. Answers come in the order in which they are ready.
#include <iostream>
#include <iterator>
#include <lowdim/cluster/kmeans.hpp>
#include <lowdim/core/parallel.hpp>
#include <lowdim/core/prepared_model.hpp>
#include <lowdim/decomposition/pca.hpp>
#include <lowdim/storage/saved_model.hpp>
#include <mutex>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

namespace {

std::mutex input_mutex, output_mutex;

bool receive(std::string& line) {
  const std::scoped_lock lock(input_mutex);
  return static_cast<bool>(std::getline(std::cin, line));
}

void send(const std::string& line) {
  const std::scoped_lock lock(output_mutex);
  std::cout << line << '\n' << std::flush;
}

// The threads share the models, and each has buffers of its own.
void answer_requests(const lowdim::PreparedModel& reduce, const lowdim::PreparedModel& group) {
  std::vector<float> row, coordinates(reduce.n_outputs());
  int cluster = 0;
  for (std::string line, name; receive(line);) {
    std::istringstream request(line);
    std::ostringstream answer;
    if (!(request >> name)) continue;
    row.assign(std::istream_iterator<float>(request), {});
    try {
      lowdim::transform_into(reduce, {row.data(), 1, std::ssize(row)}, coordinates);
      lowdim::predict_into(group, coordinates, {&cluster, 1});
      answer << name << ' ' << cluster;
      for (const float value : coordinates) answer << ' ' << value;
    } catch (const lowdim::InvalidArgument& error) {
      answer << name << " error: " << error.what();
    }
    send(answer.str());
  }
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) {
    std::cerr << "usage: serve PCA_FILE KMEANS_FILE THREADS\n";
    return 2;
  }
  std::cin.tie(nullptr);  // Or else reading would flush the output, behind the back of its mutex.
  try {
    const auto reduce = lowdim::prepare(lowdim::load<lowdim::PcaModel<float>>(arguments[1]));
    const auto group = lowdim::prepare(lowdim::load<lowdim::KMeansModel<float>>(arguments[2]));

    std::vector<std::thread> threads(std::stoul(arguments[3]));
    for (std::thread& thread : threads) thread = std::thread(answer_requests, reduce, group);
    for (std::thread& thread : threads) thread.join();
    lowdim::stop_threads();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
