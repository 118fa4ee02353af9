// What an application that embeds the library has of its own.
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <filesystem>
#include <fstream>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace lowdim::test {

// Some threads on one queue, which they empty before they end.
class Executor {
 public:
  explicit Executor(int threads) {
    while (std::ssize(threads_) < threads) threads_.emplace_back([this] { serve(); });
  }

  ~Executor() {
    (*this)(nullptr);
    for (std::thread& thread : threads_) thread.join();
  }

  void operator()(std::function<void()> task) {
    const std::scoped_lock lock(mutex_);
    task ? tasks_.push_back(std::move(task)) : void(is_closed_ = true);
    changed_.notify_all();
  }

 private:
  void serve() {
    while (true) {
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [&] { return is_closed_ || !tasks_.empty(); });
      if (tasks_.empty()) return;
      const std::function<void()> task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      task();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> tasks_;
  bool is_closed_ = false;
  std::vector<std::thread> threads_;
};

// Those that Linux lists under the library's name.
inline int library_threads() {
  // A thread that has been joined stays listed for a moment.
  std::this_thread::sleep_for(std::chrono::milliseconds(50));
  int count = 0;
  std::error_code unlisted;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task", unlisted)) {
    std::string name;
    std::ifstream(task.path() / "comm") >> name;
    count += name == "lowdim" ? 1 : 0;
  }
  return count;
}

}  // namespace lowdim::test
