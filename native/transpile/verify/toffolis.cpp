// A substitute's matrix must be a Toffoli gate's, but for a phase on each basis state. A circuit is
// a sum over paths, on each of which every wire holds a bit, so it is unchanged if those extra
// phases multiply to the same number on every path. The method is our own.
//
// The substitutes are put in in two sweeps. The first reads CX and Toffoli gates as classical
// logic. The second reads them as CZ and CCZ gates between Hadamards.
#include "transpile/verify/toffolis.h"

#include <algorithm>
#include <bit>
#include <random>

#include "transpile/verify/miter.h"

namespace ketway::checker {
namespace {

constexpr double kNoise = 1e-10;

// A bit, as a sum modulo 2 of unknowns that are each a random 128-bit number, and of a constant.
struct Bit {
  std::array<uint64_t, 2> unknowns{};
  bool constant = false;

  Bit operator^(const Bit& b) const {
    return {{unknowns[0] ^ b.unknowns[0], unknowns[1] ^ b.unknowns[1]}, constant != b.constant};
  }
  bool is_constant() const { return unknowns[0] == 0 && unknowns[1] == 0; }
  auto operator<=>(const Bit&) const = default;
};

using Bits = std::array<Bit, 3>;
// A phase for each value of three bits, the first being the most significant.
using Phases = std::array<Complex, 8>;

bool bit_of(size_t value, size_t index) { return value >> (2 - index) & 1; }

// The product of all the extra phases so far.
class Ledger {
 public:
  void add(const Bits& bits, const Phases& phases) {
    for (size_t left_out = 0; left_out < 3; ++left_out) {
      if (add_if_parity(bits, phases, (left_out + 1) % 3, (left_out + 2) % 3)) return;
    }
    Phases& total = tables_.try_emplace(bits, Phases{1, 1, 1, 1, 1, 1, 1, 1}).first->second;
    for (size_t value = 0; value < 8; ++value) total[value] *= phases[value];
  }

  // How far it can be from being the same on all paths.
  double variation() const {
    double sum = error_;
    for (const auto& [parity, ratio] : parities_)
      sum += parity.is_constant() ? 0 : magnitude(ratio - 1.0);
    for (const auto& [bits, phases] : tables_) {
      std::optional<Complex> first;
      for (size_t value = 0; value < 8; ++value) {
        if (!is_possible(bits, value)) continue;
        if (!first) first = phases[value];
        sum += magnitude(phases[value] - *first);
      }
    }
    return sum;
  }

 private:
  static bool is_possible(const Bits& bits, size_t value) {
    for (size_t subset = 1; subset < 8; ++subset) {
      Bit sum;
      for (size_t i = 0; i < 3; ++i) sum = bit_of(subset, i) ? sum ^ bits[i] : sum;
      if (sum.is_constant() && sum.constant != std::popcount(subset & value) % 2) return false;
    }
    return true;
  }

  bool add_if_parity(const Bits& bits, const Phases& phases, size_t i, size_t j) {
    const Complex even = phases[0], odd = phases[4 >> i];
    double misfit = 0;
    for (size_t value = 0; value < 8; ++value)
      misfit += magnitude(phases[value] - (bit_of(value, i) == bit_of(value, j) ? even : odd));
    if (misfit > kNoise) return false;
    const Bit parity = bits[i] ^ bits[j];
    parities_.try_emplace({parity.unknowns}, 1).first->second *=
        parity.constant ? even / odd : odd / even;
    return error_ += misfit, true;
  }

  double error_ = 0;
  std::map<Bit, Complex> parities_;  // the phase if the sum is 1, over that if it is 0
  std::map<Bits, Phases> tables_;
};

class Sweep {
 public:
  Sweep(int width, bool as_ccz, bool assume_zero)
      : as_ccz_(as_ccz), bits_(width), pending_(width, identity<2>()) {
    for (Bit& bit : bits_) bit = assume_zero ? Bit{} : unknown();
  }

  double run(std::span<const Row> rows, std::span<const Substitute> substitutes) {
    auto substitute = substitutes.begin();
    for (const Row& row : rows) {
      const auto& w = row.wires;
      if (const auto matrix = row.matrix()) {
        pending_[w[0]] = *matrix * pending_[w[0]];
        continue;
      }
      const bool conjugated = as_ccz_ && (row.code == Code::kCx || row.code == Code::kCcx);
      if (conjugated) pending_[w.back()] = kHadamard * pending_[w.back()];
      for (int wire : w) settle(wire);
      if (conjugated) pending_[w.back()] = kHadamard;
      if (row.code == Code::kPin) bits_[w[0]] = unknown();
      if (row.code == Code::kSwap) std::swap(bits_[w[0]], bits_[w[1]]);
      if (row.code == Code::kCx && !as_ccz_) bits_[w[1]] = bits_[w[1]] ^ bits_[w[0]];
      if (row.code != Code::kCcx) continue;
      if (substitute == substitutes.end()) return kUnproved;
      as_ccz_ ? add_ccz(w, *substitute++) : add_toffoli(w, *substitute++);
    }
    return error_ + ledger_.variation();
  }

 private:
  Bit unknown() { return {{random_(), random_()}}; }

  // Applies a wire's one-qubit gates: they keep its bit, flip it, or make a new one.
  void settle(int wire) {
    const double stay = magnitude(pending_[wire][0][0]), flip = magnitude(pending_[wire][1][0]);
    pending_[wire] = identity<2>();
    if (std::min(stay, flip) > kNoise) {
      bits_[wire] = unknown();
    } else {
      bits_[wire].constant ^= flip > stay;
      error_ += 4 * std::min(stay, flip);
    }
  }

  Phases diagonal(const Matrix<8>& m) {
    error_ += 2 * distance(m, diagonal_of(m));
    Phases phases;
    for (size_t value = 0; value < 8; ++value) phases[value] = m[value][value];
    return phases;
  }

  // A gate and one that undoes it get the same entry: the controls are sorted, and the target is
  // taken before or after the gate, whichever is less.
  void add_toffoli(std::span<const int32_t> w, const Substitute& substitute) {
    const auto [low, high] = std::minmax({bits_[w[0]], bits_[w[1]]});
    const Bit before = bits_[w[2]];
    const Bit after = bits_[w[2]] =
        before ^ products_.try_emplace({low, high}, unknown()).first->second;
    if (substitute.as_ccz) return;
    Matrix<8> extra = matrix_of<3>(substitute.gates);
    std::swap(extra[6], extra[7]);
    Phases phases = diagonal(extra);
    if (after < before) std::swap(phases[6], phases[7]);
    if (low != bits_[w[0]]) std::swap(phases[2], phases[4]), std::swap(phases[3], phases[5]);
    ledger_.add({low, high, std::min(before, after)}, phases);
  }

  // The first sweep's substitutes are in by now, and may not keep their target's bit.
  void add_ccz(std::span<const int32_t> w, const Substitute& substitute) {
    const Matrix<8> hadamard = tensor(identity<4>(), kHadamard);
    const Matrix<8> m = hadamard * matrix_of<3>(substitute.gates) * hadamard;
    if (!substitute.as_ccz && distance(m, diagonal_of(m)) > kNoise) {
      bits_[w[2]] = unknown();
      return;
    }
    Phases phases = diagonal(m);
    phases[7] = -phases[7];
    if (substitute.as_ccz) ledger_.add({bits_[w[0]], bits_[w[1]], bits_[w[2]]}, phases);
  }

  const bool as_ccz_;
  std::mt19937_64 random_;
  std::vector<Bit> bits_;
  std::vector<Matrix2> pending_;
  std::map<std::pair<Bit, Bit>, Bit> products_;
  Ledger ledger_;
  double error_ = 0;
};

}  // namespace

double substitution_error(std::span<const Row> rows, int width,
                          std::span<const Substitute> substitutes, bool assume_zero) {
  return Sweep(width, false, assume_zero).run(rows, substitutes) +
         Sweep(width, true, false).run(rows, substitutes);
}

}  // namespace ketway::checker
