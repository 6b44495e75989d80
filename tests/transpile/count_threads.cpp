// Preloaded by test_threads.py, to count the threads that have been started and not yet joined.
#include <dlfcn.h>
#include <pthread.h>

#include <algorithm>
#include <mutex>
#include <utility>

namespace {

std::mutex mutex;
int unjoined = 0, most_unjoined = 0;

void add(int change) {
  const std::lock_guard<std::mutex> lock(mutex);
  most_unjoined = std::max(most_unjoined, unjoined += change);
}

}  // namespace

extern "C" int pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                              void* (*start)(void*), void* argument) noexcept {
  add(1);
  const auto real = reinterpret_cast<decltype(&pthread_create)>(dlsym(RTLD_NEXT, __func__));
  return real(thread, attributes, start, argument);
}

extern "C" int pthread_join(pthread_t thread, void** result) {
  add(-1);
  return reinterpret_cast<decltype(&pthread_join)>(dlsym(RTLD_NEXT, __func__))(thread, result);
}

// The most threads at once since the last call, with the caller's own.
extern "C" int take_most_threads() {
  const std::lock_guard<std::mutex> lock(mutex);
  unjoined = 0;
  return 1 + std::exchange(most_unjoined, 0);
}
