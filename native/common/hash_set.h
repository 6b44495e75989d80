// A set of well-mixed 64-bit hashes, by open addressing with linear probing.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace ketway {

class HashSet {
 public:
  // Returns whether the hash is new.
  bool insert(uint64_t hash) {
    if (2 * size_ >= slots_.size()) grow();
    hash |= 1;
    size_t slot = hash >> 32;
    while (slots_[slot &= slots_.size() - 1] != 0) {
      if (slots_[slot++] == hash) return false;
    }
    slots_[slot] = hash;
    ++size_;
    return true;
  }

  void clear() {
    std::ranges::fill(slots_, 0);
    size_ = 0;
  }

 private:
  void grow() {
    size_ = 0;
    for (uint64_t hash : std::exchange(slots_, std::vector<uint64_t>(4 * slots_.size()))) {
      if (hash != 0) insert(hash);
    }
  }

  std::vector<uint64_t> slots_ = std::vector<uint64_t>(64);
  size_t size_ = 0;
};

}  // namespace ketway
