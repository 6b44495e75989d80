#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>
#include <vector>

namespace ketway {

// Calls `job` with each number below `count`, on all cores. Jobs must not depend on one another, so
// that results are the same however many cores there are.
template <class Job>
void in_parallel(size_t count, Job&& job) {
  static const size_t cores = std::max(1u, std::thread::hardware_concurrency());
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t index; (index = next++) < count;) job(index);
  };
  std::vector<std::future<void>> helpers;
  for (size_t i = 1; i < std::min(count, cores); ++i)
    helpers.push_back(std::async(std::launch::async, work));
  work();
  for (auto& helper : helpers) helper.get();
}

}  // namespace ketway
