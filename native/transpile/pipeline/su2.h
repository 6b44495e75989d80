// One-qubit gates, up to a global phase, as unit quaternions: w - i (x X + y Y + z Z).
// A product costs 16 multiplications, and a gate's action on Pauli axes is a rotation of space.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace ketway {

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kQuarter = kPi / 2;
// Differences below this are rounding errors, and no part of the approximation budget.
inline constexpr double kRounding = 1e-12;

// Numbered so that the product of two Paulis is, up to a phase, the XOR of their numbers.
enum Axis : uint8_t { kI = 0, kX = 1, kY = 2, kZ = 3 };
inline constexpr Axis kAxes[] = {kX, kY, kZ};
inline constexpr Axis next_axis(Axis axis) { return Axis(axis % 3 + 1); }

struct Vector {
  double x = 0, y = 0, z = 0;

  static Vector along(Axis axis) {
    return {1.0 * (axis == kX), 1.0 * (axis == kY), 1.0 * (axis == kZ)};
  }
  Vector operator*(double k) const { return {k * x, k * y, k * z}; }
  double dot(const Vector& v) const { return x * v.x + y * v.y + z * v.z; }
  Vector cross(const Vector& v) const {
    return {y * v.z - z * v.y, z * v.x - x * v.z, x * v.y - y * v.x};
  }
  double length() const { return std::sqrt(dot(*this)); }
};

// rz(last) rx(tilt) rz(first), with the tilt in [0, pi].
struct Euler {
  double first, tilt, last;
};

struct SU2 {
  double w = 1, x = 0, y = 0, z = 0;

  static SU2 about(Axis axis, double angle) {
    const Vector v = Vector::along(axis) * std::sin(angle / 2);
    return {std::cos(angle / 2), v.x, v.y, v.z};
  }

  static SU2 pauli(Axis axis) {
    const Vector v = Vector::along(axis);
    return {0, v.x, v.y, v.z};
  }

  // Some one-qubit gate that takes the unit vector `v` to the Z axis.
  static SU2 onto_z(const Vector& v) {
    if (v.z < 0) return onto_z({v.x, -v.y, -v.z}) * pauli(kX);
    return SU2{1 + v.z, v.y, -v.x, 0}.normalised();
  }

  // As for matrices, the right factor acts first.
  SU2 operator*(const SU2& t) const {
    return {w * t.w - x * t.x - y * t.y - z * t.z, w * t.x + x * t.w + y * t.z - z * t.y,
            w * t.y - x * t.z + y * t.w + z * t.x, w * t.z + x * t.y - y * t.x + z * t.w};
  }

  SU2 inverse() const { return {w, -x, -y, -z}; }
  Vector vector() const { return {x, y, z}; }

  SU2 normalised() const {
    const double k = 1 / std::sqrt(w * w + x * x + y * y + z * z);
    return {k * w, k * x, k * y, k * z};
  }

  // The axis of U (v . sigma) U^dagger.
  Vector operator()(const Vector& v) const {
    return (*this * SU2{0, v.x, v.y, v.z} * inverse()).vector();
  }

  bool is_diagonal() const { return std::abs(x) + std::abs(y) < kRounding; }
  bool is_flip() const { return std::abs(w) + std::abs(z) < kRounding; }
  // Whether it takes basis states to basis states, and so can pass through a ZZ rotation.
  bool keeps_z() const { return is_diagonal() || is_flip(); }
  bool is_identity() const { return is_diagonal() && std::abs(z) < kRounding; }
  bool is_phase() const { return is_diagonal() && !is_identity(); }

  Euler euler() const {
    if (is_diagonal()) return {0, 0, 2 * std::atan2(z, w)};
    if (is_flip()) return {0, kPi, 2 * std::atan2(y, x)};
    const double sum = std::atan2(z, w), difference = std::atan2(y, x);
    const double tilt = 2 * std::atan2(std::sqrt(x * x + y * y), std::sqrt(w * w + z * z));
    return {sum - difference, tilt, sum + difference};
  }
};

inline constexpr double kRootHalf = std::numbers::sqrt2 / 2;
inline constexpr SU2 kHadamard{0, kRootHalf, 0, kRootHalf};
inline constexpr SU2 kRootZ{kRootHalf, 0, 0, kRootHalf};
inline constexpr SU2 kRootX{kRootHalf, kRootHalf, 0, 0};

inline bool near(double a, double b) { return std::abs(a - b) < kRounding; }

// Whether a rotation by this angle about a Pauli operator is a Clifford gate.
inline bool is_clifford(double angle) {
  return near(angle, kQuarter * std::nearbyint(angle / kQuarter));
}

}  // namespace ketway
