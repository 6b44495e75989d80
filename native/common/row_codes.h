// The one table of the rows that cross between Python and C++, which ir/gates.py reads too.
//
// A row is a code, then some entries of the column of qubits (its wires, and after them its tags)
// and some of the column of angles.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>

namespace ketway {

// Name, code, wires, tags and angles. The gates that C++ knows come first.
// clang-format off
#define KETWAY_ROWS(ROW) \
  ROW(Gphase, 0, 0, 0, 1) ROW(U, 1, 1, 0, 3)     ROW(Rx, 2, 1, 0, 1)    ROW(Ry, 3, 1, 0, 1)    \
  ROW(Rz, 4, 1, 0, 1)     ROW(X, 5, 1, 0, 0)     ROW(Sx, 6, 1, 0, 0)    ROW(H, 7, 1, 0, 0)     \
  ROW(Cx, 8, 2, 0, 0)     ROW(Cz, 9, 2, 0, 0)    ROW(Rzz, 10, 2, 0, 1)  ROW(Swap, 11, 2, 0, 0) \
  ROW(Ccx, 12, 3, 0, 0)   ROW(Ecr, 13, 2, 0, 0)  ROW(Id, 14, 1, 0, 0)   ROW(P, 15, 1, 0, 1)    \
  ROW(Y, 16, 1, 0, 0)     ROW(Z, 17, 1, 0, 0)    ROW(S, 18, 1, 0, 0)    ROW(Sdg, 19, 1, 0, 0)  \
  ROW(T, 20, 1, 0, 0)     ROW(Tdg, 21, 1, 0, 0)  ROW(Sxdg, 22, 1, 0, 0) ROW(Prx, 23, 1, 0, 2)  \
  ROW(Gpi, 24, 1, 0, 1)   ROW(Gpi2, 25, 1, 0, 1) ROW(Zz, 26, 2, 0, 1)   ROW(Ms, 27, 2, 0, 3)   \
  ROW(Omitted, 250, 2, 0, 1)  /* in a log, a ZZ rotation that an approximation leaves out */   \
  ROW(SU2, 251, 1, 0, 4)      /* any one-qubit gate, as a quaternion */                        \
  ROW(Symbol, 252, 2, 1, 1)   /* a rotation about ZZ, or Z if the second wire is -1, by the */ \
                              /* unknown angle that its tag numbers, times a sign; among */    \
                              /* native gates, about X if the second wire is -2 */             \
  ROW(Pin, 253, 1, 0, 0)      /* a wire of the next fence */                                   \
  ROW(Read, 254, 1, 0, 0)     /* the same, where that fence is a measurement */                \
  ROW(Fence, 255, 0, 2, 0)    /* any other operation: its number, and whether it is coupled */

#define KETWAY_CODE(name, code, wires, tags, angles) k##name = code,
enum class Code : uint8_t { KETWAY_ROWS(KETWAY_CODE) };

struct RowShape {
  const char* name;
  size_t wires, tags, angles;
};

// By code. One that stands for nothing here has no name.
inline constexpr std::array<RowShape, 256> kRowShapes = [] {
  std::array<RowShape, 256> shapes{};
#define KETWAY_SHAPE(name, code, wires, tags, angles) shapes[code] = {#name, wires, tags, angles};
  KETWAY_ROWS(KETWAY_SHAPE)
  return shapes;
}();
// clang-format on

inline const RowShape& shape_of(Code code) {
  const RowShape& shape = kRowShapes[uint8_t(code)];
  if (!shape.name) throw std::invalid_argument("a row has an unknown code");
  return shape;
}

}  // namespace ketway
