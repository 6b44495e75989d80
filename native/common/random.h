// A counter through the mixing function of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). The
// standard library's distributions differ between platforms, and results must not.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ketway {

inline constexpr uint64_t scramble(uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

class Random {
 public:
  explicit Random(uint64_t seed) : state_(scramble(seed)) {}

  uint64_t bits() { return scramble(state_++); }
  int below(size_t bound) { return int((bits() >> 32) * bound >> 32); }
  int between(int low, int high) { return low + below(high - low + 1); }
  float fraction() { return float(bits() >> 40) / float(1 << 24); }
  bool coin() { return bits() & 1; }

 private:
  uint64_t state_;
};

}  // namespace ketway
