// Circuits as the checker sees them. Nothing here is shared with the passes but the row format.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <stdexcept>
#include <vector>

#include "common/columns.h"
#include "common/row_codes.h"
#include "transpile/verify/matrix.h"

namespace ketway::checker {

struct Row {
  Code code;
  std::span<const int32_t> wires;
  std::span<const int32_t> tags;
  std::span<const double> angles;

  // Set if it is a known gate on one wire.
  std::optional<Matrix2> matrix() const;
};

// Throws std::invalid_argument for anything but well-formed rows on `width` wires.
std::vector<Row> parse(const ColumnsView& columns, int width);

enum class Kind : uint8_t { kMatrix, kRotation, kSwap };
inline constexpr int64_t kKnown = -1;
// The unknowns from here on stand for fences. Such a rotation is never a phase that cannot show.
inline constexpr int64_t kFirstOfFences = int64_t{1} << 32;

// A matrix on one wire, a swap, or a rotation about Z on each of its wires. Both wires of a
// one-qubit gate are the same. With an `unknown`, the angle is a multiple of that unknown angle.
struct Gate {
  Kind kind;
  std::array<int, 2> wires;
  double angle = 0;
  int64_t unknown = kKnown;
  Matrix2 matrix{};

  static Gate on(int wire, const Matrix2& m) { return {Kind::kMatrix, {wire, wire}, 0, kKnown, m}; }
  bool is_pair() const { return wires[0] != wires[1]; }
  Gate moved(std::span<const int> to) const;
  Gate inverse() const;
};

struct Circuit {
  int width;
  std::vector<Gate> gates{};
  std::map<int, std::vector<int>> fences{};  // the wires of each
  double error = 0;  // a bound on its distance from the circuit that it stands for
};

// What the tags of rows stand for. Equal angles get one number; a fence with -1 is left out.
struct Names {
  std::span<const int32_t> symbols;
  std::span<const double> signs;
  std::span<const int32_t> fences;
};

// A circuit on three wires that stands in for a Toffoli gate.
struct Substitute {
  std::vector<Gate> gates;
  bool as_ccz;
};

struct Reading {
  std::optional<Names> names{};
  bool exact = true;  // whether omitted rotations are read as gates, or only added to the error
  std::span<const Substitute> toffolis{};
};

Circuit read(std::span<const Row> rows, int width, const Reading& reading);

// Circuits that each end at a fence, whose tag is `as_ccz`.
std::vector<Substitute> read_substitutes(const ColumnsView& columns);

// The matrix of known gates on N wires, the first being the most significant. Swaps are refused.
template <size_t N>
Matrix<1 << N> matrix_of(std::span<const Gate> gates) {
  Matrix<1 << N> m = identity<1 << N>();
  for (const Gate& gate : gates) {
    if (gate.kind == Kind::kSwap || gate.unknown != kKnown)
      throw std::invalid_argument("no matrix");
    const size_t a = 1 << (N - 1 - gate.wires[0]), b = 1 << (N - 1 - gate.wires[1]);
    const Complex odd = std::polar(1.0, gate.angle);
    const Matrix<1 << N> before = m;
    m = tabulate<1 << N>([&](size_t r, size_t c) {
      if (gate.kind == Kind::kRotation)
        return !(r & a) == !(r & b) ? before[r][c] : odd * before[r][c];
      const auto& row = gate.matrix[(r & a) != 0];
      return row[0] * before[r & ~a][c] + row[1] * before[r | a][c];
    });
  }
  return m;
}

}  // namespace ketway::checker
