// Two-qubit unitaries, and their canonical (KAK) form.
#pragma once

#include <complex>

#include "transpile/pipeline/circuit.h"

namespace ketway {

using Complex = std::complex<double>;
using Matrix4 = std::array<std::array<Complex, 4>, 4>;

// A product of gates on two wires, up to a phase. Side 0 is the more significant.
class PairUnitary {
 public:
  PairUnitary();
  // `op` is a one-qubit gate, a ZZ rotation or a swap, and `first` is the wire on side 0.
  void apply(const Op& op, Wire first);
  const Matrix4& matrix() const { return matrix_; }

 private:
  Matrix4 matrix_{};
};

// `before`, then rotations about XX, YY and ZZ by `angles`, each in [-pi/2, pi/2], then `after`.
struct Canonical {
  std::array<SU2, 2> before, after;
  std::array<double, 3> angles;

  int price(Prices prices) const;
  // The same unitary followed by a swap.
  Canonical mirrored() const;
  // Writes the fewest gates that make it.
  void write(Builder& builder, Wire a, Wire b) const;
};

Canonical decompose(const PairUnitary& unitary);

}  // namespace ketway
