// The time of one row through a prepared model, beside a plain Eigen product that is compiled for
// this CPU. All threads share one model: latency THREADS
#include <lowdim/lowdim.h>

#include <algorithm>
#include <barrier>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <lowdim/cluster/kmeans.hpp>
#include <lowdim/core/prepared_model.hpp>
#include <lowdim/decomposition/pca.hpp>
#include <lowdim/linalg/configuration.hpp>
#include <lowdim/storage/saved_model.hpp>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace {

using lowdim::Index;
using Clock = std::chrono::steady_clock;

// The contenders take turns, so that a drift of the machine's speed reaches them alike.
constexpr int kRounds = 20, kCalls = 500;
constexpr Index kRequests = 64;

template <class T>
using Column = Eigen::Matrix<T, Eigen::Dynamic, 1>;
template <class T, int Order>
using Plain = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Order>;

// Serves request i into a buffer of the thread's own.
template <class T>
using Contender = std::function<void(Index, Column<T>&)>;

struct Latency {
  double median;
  double slow;  // The 99th percentile.
};

// In microseconds, less what reading the clock takes.
template <class T>
std::vector<Latency> measure(std::vector<Contender<T>> contenders, Index outputs, int threads) {
  contenders.push_back([](Index, Column<T>&) {});
  std::vector<std::vector<double>> times(contenders.size(),
                                         std::vector<double>(threads * kRounds * kCalls));
  std::barrier together(threads);
  const auto call_all = [&](int thread) {
    Column<T> out(outputs);
    for (int round = 0; round < kRounds; ++round) {
      for (std::size_t c = 0; c < contenders.size(); ++c) {
        together.arrive_and_wait();
        for (Index i = 0; i < kRequests; ++i) contenders[c](i, out);
        for (int call = 0; call < kCalls; ++call) {
          const auto start = Clock::now();
          contenders[c](call % kRequests, out);
          const std::chrono::duration<double, std::micro> time = Clock::now() - start;
          times[c][(thread * kRounds + round) * kCalls + call] = time.count();
        }
      }
    }
  };
  std::vector<std::thread> callers;
  for (int thread = 0; thread < threads; ++thread) callers.emplace_back(call_all, thread);
  for (std::thread& caller : callers) caller.join();

  for (auto& some : times) std::ranges::sort(some);
  const std::size_t count = times[0].size();
  const double clock = times.back()[count / 2];
  times.pop_back();
  std::vector<Latency> found;
  for (const auto& some : times)
    found.push_back({some[count / 2] - clock, some[count * 99 / 100] - clock});
  return found;
}

// Eigen gets the faster of its two storage orders, and does nothing but the product.
template <class T>
void compare(const std::string& name, const Contender<T>& ours,
             const Plain<T, Eigen::ColMajor>& weights, const std::vector<Column<T>>& requests,
             int threads) {
  const Plain<T, Eigen::RowMajor> by_rows = weights;
  const auto found =
      measure<T>({ours, [&](Index i, Column<T>& out) { out.noalias() = weights * requests[i]; },
                  [&](Index i, Column<T>& out) { out.noalias() = by_rows * requests[i]; }},
                 weights.rows(), threads);
  const Latency eigen = found[1].median < found[2].median ? found[1] : found[2];
  std::printf("| %s, float%zu | %.2f | %.2f | %.2f | %.2f | %.2f |\n", name.c_str(), 8 * sizeof(T),
              found[0].median, found[0].slow, eigen.median, eigen.slow,
              found[0].median / eigen.median);
}

template <class T>
std::vector<Column<T>> requests_from(const lowdim::Matrix<T>& x) {
  std::vector<Column<T>> requests;
  for (Index i = 0; i < kRequests; ++i) requests.emplace_back(x.row(i));
  return requests;
}

template <class T>
void time_pca(Index d, Index k, int threads, bool steep = false) {
  lowdim::Matrix<T> x = lowdim::Matrix<T>::Random(1000, d);
  // The variances then fall to 1e-8 of the largest, and half of the axes need double.
  for (Index j = 0; j < d && steep; ++j) x.col(j) *= std::pow(1e-4, double(std::min(j, k)) / k);
  const auto model = lowdim::pca(x, {.n_components = k});
  const lowdim::PreparedModel prepared = lowdim::prepare(model);
  const auto requests = requests_from(x);
  const Contender<T> ours = [&](Index i, Column<T>& out) {
    lowdim::transform_into(prepared, requests[i], out);
  };
  const Plain<T, Eigen::ColMajor> weights = model.components.template cast<T>();
  Column<T> out(k);
  ours(0, out);
  if (!out.isApprox(weights * (requests[0] - model.mean.template cast<T>())))
    throw std::logic_error("PCA differs");
  compare("PCA " + std::to_string(d) + " → " + std::to_string(k) + (steep ? ", steep" : ""), ours,
          weights, requests, threads);
}

void time_pca_from_c(Index d, Index k, int threads) {
  const lowdim::Matrix<float> x = lowdim::Matrix<float>::Random(1000, d);
  const auto model = lowdim::pca(x, {.n_components = k});
  const std::vector<std::byte> bytes = lowdim::save_to_memory(model);
  lowdim_model* served = nullptr;
  lowdim_open_memory(bytes.data(), bytes.size(), 1, &served);
  const auto requests = requests_from(x);
  const Contender<float> ours = [&](Index i, Column<float>& out) {
    if (lowdim_transform_f32(served, requests[i].data(), 1, d, out.data(), k) != LOWDIM_OK)
      throw std::logic_error(lowdim_last_error());
  };
  compare<float>("PCA " + std::to_string(d) + " → " + std::to_string(k) + " from C", ours,
                 model.components.cast<float>(), requests, threads);
  lowdim_close(served);
}

template <class T>
void time_kmeans(Index d, Index k, int threads) {
  const lowdim::Matrix<T> x = lowdim::Matrix<T>::Random(8 * k, d);
  const auto model = lowdim::kmeans(x, {.n_clusters = k});
  const lowdim::PreparedModel prepared = lowdim::prepare(model);
  const auto requests = requests_from(x);
  const Contender<T> ours = [&](Index i, Column<T>&) {
    Index label = 0;
    lowdim::predict_into(prepared, requests[i], {&label, 1});
    if (label != model.labels[i]) throw std::logic_error("k-means differs");
  };
  compare<T>("k-means, " + std::to_string(k) + " centres of " + std::to_string(d), ours,
             model.centers, requests, threads);
}

template <class T>
void time_all(int threads) {
  time_pca<T>(384, 50, threads);
  time_pca<T>(768, 128, threads);
  if (sizeof(T) == 4) time_pca<T>(768, 128, threads, /*steep=*/true);
  time_kmeans<T>(16, 256, threads);
  time_kmeans<T>(50, 256, threads);
  time_kmeans<T>(384, 256, threads);
}

}  // namespace

int main(int count, char** arguments) {
  const int threads = count > 1 ? std::stoi(arguments[1]) : lowdim::default_thread_count();
  std::printf("%d threads, %s; microseconds\n\n", threads,
              lowdim::configuration().instruction_set.c_str());
  std::puts(
      "| One row | Median | 99th percentile | Eigen's median | Eigen's 99th | Ratio of medians |");
  std::puts("|---|--:|--:|--:|--:|--:|");
  time_all<float>(threads);
  time_all<double>(threads);
  time_pca_from_c(384, 50, threads);
}
