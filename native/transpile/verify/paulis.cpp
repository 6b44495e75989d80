// Rotation merging, as Zhang and Chen do for T gates (2019, arXiv:1903.12456), but for any angle
// and with an error bound. A circuit is rotations about Pauli operators, each by at most an eighth
// of a turn, then one Clifford gate. A new rotation is added to the latest about the same operator
// if it commutes with those between; whole quarter turns go into the Clifford gate's tableau.
#include <algorithm>
#include <bit>
#include <list>

#include "transpile/verify/miter.h"

namespace ketway::checker {
namespace {

// i^power X^x Z^z, with a word of x and a word of z for each 64 wires.
struct Pauli {
  using Letters = std::vector<std::array<uint64_t, 2>>;
  Letters letters;
  int power = 0;

  static Pauli on(size_t width, size_t wire, bool z) {
    Pauli pauli{Letters((width + 63) / 64)};
    pauli.letters[wire / 64][z] = uint64_t{1} << wire % 64;
    return pauli;
  }

  bool has(size_t wire, bool z) const { return letters[wire / 64][z] >> wire % 64 & 1; }
  bool operator==(const Pauli&) const = default;

  // Multiplies it by `p` from the left.
  void follow_with(const Pauli& p) {
    power += p.power;
    for (size_t i = 0; i < letters.size(); ++i) {
      power += 2 * std::popcount(p.letters[i][1] & letters[i][0]);
      for (bool z : {false, true}) letters[i][z] ^= p.letters[i][z];
    }
    power &= 3;
  }

  bool commutes_with(const Letters& other) const {
    uint64_t odd = 0;
    for (size_t i = 0; i < letters.size(); ++i)
      odd ^= (letters[i][0] & other[i][1]) ^ (letters[i][1] & other[i][0]);
    return std::popcount(odd) % 2 == 0;
  }

  // Against the product of X, Y and Z with the same letters.
  double sign() const {
    int excess = power;
    for (const auto [x, z] : letters) excess -= std::popcount(x & z);
    return excess & 2 ? -1 : 1;
  }
};

class Reducer {
 public:
  Reducer(size_t width, double noise) : width_(width), noise_(noise) {
    for (size_t row = 0; row < 2 * width; ++row)
      tableau_.push_back(Pauli::on(width, row / 2, row % 2));
  }

  double run(std::span<const Gate> miter, const Goal& goal) {
    for (const Gate& gate : miter) add(gate);
    for (size_t wire = 0; wire < width_; ++wire) {
      if (!arrives(wire, goal)) return kUnproved;
    }
    for (const Rotation& rotation : rotations_) {
      if (rotation.unknown >= kFirstOfFences) return kUnproved;
      if (!is_hidden({*rotation.letters}, goal)) error_ += rotation.size();
    }
    return error_ + kRounding * double(miter.size());
  }

 private:
  struct Rotation {
    const Pauli::Letters* letters;
    double angle;
    int64_t unknown;

    // A bound on its distance from the identity.
    double size() const { return unknown == kKnown ? std::abs(angle) / 2 : 2; }
  };
  using Rotations = std::list<Rotation>;

  bool is_hidden(const Pauli& pauli, const Goal& goal) const {
    for (size_t wire = 0; wire < width_; ++wire) {
      if (pauli.has(wire, false) || (pauli.has(wire, true) && !goal.phase_free[wire])) return false;
    }
    return true;
  }

  bool arrives(size_t wire, const Goal& goal) const {
    const Pauli &x = tableau_[2 * wire], &z = tableau_[2 * wire + 1];
    size_t origin = goal.origins[wire];
    if (goal.origins[wire] == kSpare) {
      for (origin = 0; origin + 1 < width_ && !z.has(origin, true);) ++origin;
    }
    return z == Pauli::on(width_, origin, true) &&
           (goal.phase_free[origin] || x == Pauli::on(width_, origin, false));
  }

  void add(const Gate& gate) {
    const auto [a, b] = gate.wires;
    if (gate.kind == Kind::kRotation) return rotate(gate, true, gate.angle);
    if (gate.kind == Kind::kSwap) {
      for (int z : {0, 1}) std::swap(tableau_[2 * a + z], tableau_[2 * b + z]);
      return;
    }
    const Complex stay = gate.matrix[0][0], cross = kI * gate.matrix[1][0];
    const auto phase = [](Complex c) { return c == 0.0 ? 0 : std::arg(c); };
    rotate(gate, true, -phase(stay) - phase(cross));
    rotate(gate, false, 2 * std::atan2(magnitude(cross), magnitude(stay)));
    rotate(gate, true, -phase(stay) + phase(cross));
  }

  // Leaves at most an eighth of a turn in `angle`.
  static int take_quarters(double& angle) {
    const double quarters = std::nearbyint(angle / (kPi / 2));
    angle -= quarters * kPi / 2;
    return int(quarters) & 3;
  }

  // A quarter turn about P takes each Q that anticommutes with P to i P Q.
  static void turn(std::span<Pauli> rows, const Pauli& pauli, int quarters) {
    for (Pauli& row : rows) {
      if (quarters == 0 || pauli.commutes_with(row.letters)) continue;
      if (quarters % 2) row.follow_with(pauli);
      row.power = (row.power + quarters) & 3;
    }
  }

  // About Z or X on the gate's wires.
  void rotate(const Gate& gate, bool z, double angle) {
    if (angle == 0) return;
    pauli_ = tableau_[2 * gate.wires[0] + z];
    if (gate.is_pair()) pauli_.follow_with(tableau_[2 * gate.wires[1] + z]);
    const int quarters = gate.unknown == kKnown ? take_quarters(angle) : 0;
    for (int side = 0; side <= gate.is_pair(); ++side)
      turn(std::span(tableau_).subspan(2 * gate.wires[side], 2), pauli_, quarters);
    Rotation rotation{nullptr, angle * pauli_.sign(), gate.unknown};
    if (vanishes(rotation)) return;
    auto& [key, earlier] = *by_operator_.try_emplace({gate.unknown, pauli_.letters}).first;
    rotation.letters = &key.second;
    if (!earlier.empty() && reaches_the_end(earlier.back())) {
      rotation.angle += earlier.back()->angle;
      rotations_.erase(earlier.back());
      earlier.pop_back();
      if (gate.unknown == kKnown)
        turn(tableau_, pauli_, take_quarters(rotation.angle) * int(pauli_.sign()) & 3);
    }
    if (!vanishes(rotation)) earlier.push_back(rotations_.insert(rotations_.end(), rotation));
  }

  bool vanishes(const Rotation& rotation) {
    if (rotation.unknown != kKnown) return rotation.angle == 0;
    return rotation.size() <= noise_ && (error_ += rotation.size(), true);
  }

  // Whether a rotation about `pauli_` commutes with all that follow it.
  bool reaches_the_end(Rotations::iterator rotation) {
    double cost = 0;
    for (auto later = std::prev(rotations_.end()); later != rotation; --later) {
      if (pauli_.commutes_with(*later->letters)) continue;
      cost += 2 * rotation->size() * later->size();
      if (cost > kLeeway * noise_) return false;
    }
    return error_ += cost, true;
  }

  const size_t width_;
  const double noise_;
  double error_ = 0;
  Rotations rotations_;
  std::map<std::pair<int64_t, Pauli::Letters>, std::vector<Rotations::iterator>> by_operator_;
  std::vector<Pauli> tableau_;  // what X and Z of each wire at the end are before the Clifford gate
  Pauli pauli_;                 // that of the rotation being added
};

}  // namespace

double reduce_by_paulis(std::span<const Gate> miter, const Goal& goal, double noise) {
  return Reducer(goal.origins.size(), noise).run(miter, goal);
}

}  // namespace ketway::checker
