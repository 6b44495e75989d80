// Many Pauli operators on the same wires, stored wire by wire so that a gate updates 64 at a time.
#pragma once

#include "common/bits.h"
#include "transpile/pipeline/circuit.h"

namespace ketway {

// The letters of 64 rows on one wire: the two bits of each one's `Axis`.
struct Letters {
  Word low = 0, high = 0;

  Word support() const { return low | high; }
  Word anticommuting(Axis axis) const { return (axis & 1 ? high : 0) ^ (axis & 2 ? low : 0); }
  Word equal_to(Axis axis) const { return support() & ~anticommuting(axis); }
  Axis at(int row) const {
    return Axis((low >> (row % kWordBits) & 1) | (high >> (row % kWordBits) & 1) << 1);
  }

  void multiply(Axis axis, Word rows) {
    if (axis & 1) low ^= rows;
    if (axis & 2) high ^= rows;
  }
};

struct Factor {
  Wire wire;
  Axis axis;
  bool operator==(const Factor&) const = default;
};

// The rows' letters, without their signs.
class Paulis {
 public:
  Paulis() = default;
  Paulis(int width, int rows)
      : width_(width), words_(words_for(rows)), letters_(size_t(width) * words_) {}

  int width() const { return width_; }
  int words() const { return words_; }
  Letters* on(Wire w) { return &letters_[size_t(w) * words_]; }
  const Letters* on(Wire w) const { return &letters_[size_t(w) * words_]; }
  Axis letter(int row, Wire w) const { return on(w)[row / kWordBits].at(row); }
  void multiply(int row, Factor factor) {
    on(factor.wire)[row / kWordBits].multiply(factor.axis, bit_of(row));
  }

  void get(int row, std::vector<Factor>& factors) const {
    factors.clear();
    for (Wire w = 0; w < width_; ++w) {
      if (const Axis axis = letter(row, w)) factors.push_back({w, axis});
    }
  }

  Word anticommuting(std::span<const Factor> pauli, int word) const {
    Word rows = 0;
    for (const Factor& factor : pauli) rows ^= on(factor.wire)[word].anticommuting(factor.axis);
    return rows;
  }

 private:
  int width_ = 0, words_ = 0;
  std::vector<Letters> letters_;
};

}  // namespace ketway
