#pragma once

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <future>
#include <optional>
#include <string_view>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

namespace ketway {

// KETWAY_THREADS, if it is a positive whole number.
inline std::optional<size_t> requested_threads() {
  const char* variable = std::getenv("KETWAY_THREADS");
  const std::string_view text = variable ? variable : "";
  size_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc{} || end != text.data() + text.size() || count == 0) return std::nullopt;
  return count;
}

// `hardware_concurrency` may also count cores that this process is not allowed to use.
inline size_t usable_cores() {
#ifdef __linux__
  if (cpu_set_t cores; sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return std::max(1u, std::thread::hardware_concurrency());
}

// Settled at the first call, since Python may change the environment while a pass is running.
inline size_t thread_count() {
  static const size_t count = requested_threads().value_or(usable_cores());
  return count;
}

// Calls `job` with each number below `count`, on up to `thread_count()` threads. Jobs must not
// depend on one another, so that results are the same however many threads there are.
template <class Job>
void in_parallel(size_t count, Job&& job) {
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t index; (index = next++) < count;) job(index);
  };
  std::vector<std::future<void>> workers;
  for (size_t i = 1; i < std::min(count, thread_count()); ++i)
    workers.push_back(std::async(std::launch::async, work));
  work();
  for (auto& worker : workers) worker.get();
}

}  // namespace ketway
