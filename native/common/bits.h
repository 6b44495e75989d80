// Sets of small numbers, as words of bits.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace ketway {

using Word = uint64_t;
inline constexpr int kWordBits = 64;

inline int words_for(int bits) { return (bits + kWordBits - 1) / kWordBits; }
inline Word bit_of(int index) { return Word{1} << (index % kWordBits); }
inline bool has_bit(const Word* set, int index) { return set[index / kWordBits] & bit_of(index); }
inline void flip_bit(Word* set, int index) { set[index / kWordBits] ^= bit_of(index); }

// The part of the numbers from `first` on that lies in one word.
inline Word bits_from(int first, int word) {
  if (word != first / kWordBits) return word < first / kWordBits ? 0 : ~Word{0};
  return ~(bit_of(first) - 1);
}

// Calls `visit` with each number in one word of a set.
template <class Visit>
void for_each_bit(Word bits, int word, Visit&& visit) {
  for (; bits; bits &= bits - 1) visit(word * kWordBits + std::countr_zero(bits));
}

template <class Visit>
void for_each_bit(std::span<const Word> set, Visit&& visit) {
  for (size_t word = 0; word < set.size(); ++word) for_each_bit(set[word], int(word), visit);
}

}  // namespace ketway
