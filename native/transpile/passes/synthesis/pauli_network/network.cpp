// Merges rotations as Zhang and Chen do for T gates (2019, arXiv:1903.12456), but for any angle.
#include "transpile/passes/synthesis/pauli_network/network.h"

#include <utility>

namespace ketway {
namespace {

constexpr Axis kTableauAxes[] = {kX, kZ, kY};
// Tuned: higher gives distant rows more say in `reduce_weights`, at the cost of near ones.
constexpr float kRotationDiscount = 0.83f, kTableauWeight = 0.15f;
// Tuned: higher gives rows of lower weight, at the cost of time.
constexpr int kReductionRounds = 3;

std::array<Factor, 2> factors_of(const std::array<Wire, 2>& wires,
                                 const std::array<Axis, 2>& axes) {
  return {{{wires[0], axes[0]}, {wires[1], axes[1]}}};
}

}  // namespace

PauliNetwork::PauliNetwork(int width, std::span<const Step> steps)
    : rotations_(steps.size() - std::ranges::count_if(steps, &Step::is_entangler)) {
  paulis_ = Paulis(width, 3 * width + int(rotations_.size()));
  signs_.resize(paulis_.words());
  pending_.resize(paulis_.words());
  for (int row = 0; row < first_rotation(); ++row)
    paulis_.multiply(row, {row % width, kTableauAxes[row / width]});
  int row = rows();
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    const auto factors = factors_of(step->wires, step->axes);
    if (step->is_entangler()) {
      conjugate(factors, step->angle > 0, 0);
      continue;
    }
    rotation(--row) = {step->angle, step->symbol};
    flip_bit(pending_.data(), row);
    for (int side = 0; side < step->size(); ++side) paulis_.multiply(row, factors[side]);
  }
  merge_rotations();
  reduce_weights();
  find_followers();
}

// A quarter turn about G takes each row R that anticommutes with G to -i G R. Each wire on which
// they anticommute gives a factor of i or -i.
void PauliNetwork::conjugate(std::span<const Factor> pauli, bool negative, int after_row) {
  for (int word = 0; word < paulis_.words(); ++word) {
    const Word changed = paulis_.anticommuting(pauli, word) & rows_after(after_row, word);
    Word odd = 0, flips = negative ? ~Word{0} : 0;
    for (const auto [wire, axis] : pauli) {
      Letters& letters = paulis_.on(wire)[word];
      flips ^= (odd & letters.anticommuting(axis)) ^ letters.equal_to(next_axis(next_axis(axis)));
      odd ^= letters.anticommuting(axis);
      letters.multiply(axis, changed);
    }
    signs_[word] ^= flips & changed;
  }
}

// A sum that is a Clifford angle joins the tableau, which may let more rotations meet.
void PauliNetwork::merge_rotations() {
  for (bool again = true; std::exchange(again, false);) {
    for (int row = first_rotation(); row < rows(); ++row) {
      if (!has_bit(pending_.data(), row) || rotation(row).symbol != kNoSymbol) continue;
      paulis_.get(row, factors_);
      if (is_clifford(rotation(row).angle)) {
        const int quarters = int(std::nearbyint(rotation(row).angle / kQuarter)) & 3;
        for (int i = 0; i < quarters; ++i) conjugate(factors_, !has_bit(signs_.data(), row), row);
        again = true;
      } else if (!merge_forwards(row, factors_)) {
        continue;
      }
      flip_bit(pending_.data(), row);
    }
  }
}

bool PauliNetwork::merge_forwards(int row, std::span<const Factor> pauli) {
  for (int word = row / kWordBits; word < paulis_.words(); ++word) {
    const Word later = pending_[word] & bits_from(row + 1, word);
    const Word obstacles = paulis_.anticommuting(pauli, word) & later;
    Word matches = later & ~obstacles & (obstacles - 1);
    for (const auto [wire, axis] : pauli) matches &= paulis_.on(wire)[word].equal_to(axis);
    auto factor = pauli.begin();
    for (Wire w = 0; w < width() && matches; ++w) {
      const bool used = factor != pauli.end() && factor->wire == w;
      factor += used;
      if (!used) matches &= ~paulis_.on(w)[word].support();
    }
    for (; matches; matches &= matches - 1) {
      const int match = word * kWordBits + std::countr_zero(matches);
      if (rotation(match).symbol != kNoSymbol) continue;
      const bool opposite = has_bit(signs_.data(), row) != has_bit(signs_.data(), match);
      rotation(match).angle += opposite ? -rotation(row).angle : rotation(row).angle;
      return true;
    }
    if (obstacles) break;
  }
  return false;
}

// A quarter turn can move between a rotation's angle and the Clifford gate. The same circuits solve
// both networks, but rows of lower weight give a truer estimate of what is left to do.
void PauliNetwork::reduce_weights() {
  bool again = true;
  for (int round = 0; round < kReductionRounds && std::exchange(again, false); ++round) {
    for_each_bit(pending_, [&](int row) {
      if (rotation(row).symbol != kNoSymbol) return;
      paulis_.get(row, factors_);
      if (weight_change(row, factors_) > -1e-3f) return;
      const bool negative = rotation(row).angle < 0;
      conjugate(factors_, negative == has_bit(signs_.data(), row), row);
      rotation(row).angle -= negative ? -kQuarter : kQuarter;
      again = true;
    });
  }
}

// How the rows' weights change with a quarter turn just after a rotation. Near rows count most.
float PauliNetwork::weight_change(int row, std::span<const Factor> pauli) const {
  float total = 0, importance = 1;
  for (int word = 0; word < paulis_.words(); ++word) {
    const Word changed = paulis_.anticommuting(pauli, word) & rows_after(row, word);
    const auto change = [&](Word rows) {
      int sum = 0;
      for (const auto [wire, axis] : pauli) {
        const Letters& letters = paulis_.on(wire)[word];
        sum +=
            std::popcount(rows & ~letters.support()) - std::popcount(rows & letters.equal_to(axis));
      }
      return float(sum);
    };
    total += kTableauWeight * change(changed & ~bits_from(first_rotation(), word));
    for (Word rows = changed & pending_[word]; rows && importance > 0.02f; rows &= rows - 1) {
      total += (importance *= kRotationDiscount) * change(rows & -rows);
    }
  }
  return total;
}

void PauliNetwork::find_followers() {
  const int words = paulis_.words();
  followers_.assign(rotations_.size() * words, 0);
  for (int row = rows() - 1; row >= first_rotation(); --row) {
    if (!has_bit(pending_.data(), row)) continue;
    paulis_.get(row, factors_);
    Word* all = &followers_[size_t(row - first_rotation()) * words];
    for (int word = row / kWordBits; word < words; ++word) {
      const Word direct =
          paulis_.anticommuting(factors_, word) & pending_[word] & bits_from(row + 1, word);
      while (const Word missing = direct & ~all[word]) {
        const int next = word * kWordBits + std::countr_zero(missing);
        flip_bit(all, next);
        for (int i = word; i < words; ++i) all[i] |= followers(next)[i];
      }
    }
  }
}

void PauliNetwork::make_rotation(int row, PauliRotationCircuit& out) {
  paulis_.get(row, factors_);
  Step step{.symbol = rotation(row).symbol, .angle = rotation(row).angle};
  if (has_bit(signs_.data(), row)) step.angle = -step.angle;
  for (size_t side = 0; side < factors_.size(); ++side) {
    step.wires.at(side) = factors_[side].wire;
    step.axes.at(side) = factors_[side].axis;
  }
  out.append(step);
  flip_bit(pending_.data(), row);
}

void PauliNetwork::make_ready_rotations(PauliRotationCircuit& out) {
  std::vector<Word> blocked(pending_.size());
  for (int word = 0; word < paulis_.words(); ++word) {
    Word once = 0, twice = 0;
    for (Wire w = 0; w < width() && (pending_[word] & ~blocked[word]); ++w) {
      twice |= once & paulis_.on(w)[word].support();
      once |= paulis_.on(w)[word].support();
    }
    while (const Word ready = pending_[word] & ~blocked[word]) {
      const int row = word * kWordBits + std::countr_zero(ready);
      if (!(twice & bit_of(row))) {
        make_rotation(row, out);
        continue;
      }
      blocked[word] |= bit_of(row);
      for (size_t i = word; i < blocked.size(); ++i) blocked[i] |= followers(row)[i];
    }
  }
}

PauliRotationCircuit PauliNetwork::realise(std::span<const Move> moves) && {
  PauliRotationCircuit out(width());
  make_ready_rotations(out);
  for (const Move& move : moves) {
    if (move.row >= 0) {
      make_rotation(move.row, out);
    } else {
      out.append({move.wires, move.axes, kNoSymbol, kQuarter});
      conjugate(factors_of(move.wires, move.axes), false, 0);
    }
    make_ready_rotations(out);
  }
  Frames frames = identity_frames(width());
  for (int row = 0; row < first_rotation(); ++row) {
    paulis_.get(row, factors_);
    frames[row % width()].wire = factors_[0].wire;
    frames[row % width()].images[kTableauAxes[row / width()]] = {factors_[0].axis,
                                                                 has_bit(signs_.data(), row)};
  }
  out.append(frames);
  return out;
}

}  // namespace ketway
