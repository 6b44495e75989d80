#pragma once

#include <cmath>
#include <span>

namespace ketway {

// How far a circuit may still be moved from its exact meaning.
struct Budget {
  double tolerance = 0;  // the average gate infidelity allowed in one two-qubit block
  double allowance = 0;  // the most that the errors' operator norms may add up to
  double spent = 0;

  // Takes on the error of leaving out small commuting rotations of a pair, if it can.
  bool spend(std::span<const double> angles) {
    double squares = 0, norm = 0;
    for (double angle : angles) {
      squares += angle * angle;
      norm += std::abs(angle) / 2;
    }
    if (squares / 5 > tolerance || spent + norm > allowance) return false;
    spent += norm;
    return true;
  }

  double largest_angle() const { return std::sqrt(5 * tolerance); }
};

}  // namespace ketway
