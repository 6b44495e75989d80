// Two circuits are equal if their miter, one's inverse and then the other, does nothing. Burgholzer
// and Wille (2021, arXiv:2004.08420) check that with decision diagrams. Each method here rewrites
// it instead, and adds what each step could be off by to a bound that holds whatever `noise` is.
#pragma once

#include <limits>

#include "transpile/verify/circuit.h"

namespace ketway::checker {

inline constexpr double kUnproved = std::numeric_limits<double>::infinity();
// What floating-point arithmetic may add for each gate.
inline constexpr double kRounding = 1e-15;
// Tuned: higher gives more gates that cancel, at the cost of a looser bound.
inline constexpr double kLeeway = 30;  // the error allowed in commuting gates, in units of `noise`
inline constexpr int kSpare = -1;

// What the miter may do: move wires, and change phases that cannot show.
struct Goal {
  std::vector<int> origins;      // for each wire, the wire whose state must end on it, or kSpare
  std::vector<bool> phase_free;  // for each origin, whether it is measured next or is in |0>
};

// Each returns a bound on the miter's distance from its goal, in operator norm.

// Multiplies neighbouring gates on one pair, and removes them when they entangle nothing.
double reduce_by_matrices(std::span<const Gate> miter, const Goal& goal, double noise);
// Adds up two-qubit rotations about the same axes where the gates between them commute.
double reduce_by_commutation(std::span<const Gate> miter, const Goal& goal, double noise);
// Adds up rotations about the same Pauli operator, with all Clifford gates kept in a tableau.
double reduce_by_paulis(std::span<const Gate> miter, const Goal& goal, double noise);

}  // namespace ketway::checker
