// Our own rule for which moves the solver tries. By its score alone, it stalls wherever helping
// one row harms several others.
//
// While rotations are left, a move must bring one of the nearest ready ones closer. After that it
// must bring closer the nearest unfinished wire of the tableau, whose three rows count as one.
#pragma once

#include "transpile/passes/synthesis/pauli_network/synthesis_state.h"

namespace ketway {

using Pair = std::array<int, 2>;

// A set of the nine entanglers on a pair.
struct EntanglerSet {
  unsigned bits;

  static int index(Axis p, Axis q) { return 4 * p + q; }
  bool has(Axis p, Axis q) const { return bits >> index(p, q) & 1; }
};

template <bool kSparse>
class MoveFilter {
 public:
  MoveFilter(const SynthesisProblem& problem, int64_t& work) : problem_(problem), work_(work) {}

  // Finds a state's targets. If they are no further than `endgame`, any move is allowed.
  void find_targets(const SynthesisState<kSparse>& state, int endgame) {
    state_ = &state;
    rows_per_target_ = state.rotations_left() ? 1 : 3;
    targets_.clear();
    for_each_bit(state.pending(), [&](int row) {
      if (state.blockers(row) == 0) targets_.push_back({state.distance(row), row});
    });
    for (Wire w = 0; w < state.width() && !state.rotations_left(); ++w) {
      const int distance = state.distance(w) + state.distance(w + state.width()) +
                           state.distance(w + 2 * state.width());
      if (distance > 0) targets_.push_back({distance, w});
    }
    const int least = std::ranges::min(targets_).distance;
    is_free_ = least <= endgame;
    if (!is_free_)
      std::erase_if(targets_, [&](const Target& target) { return target.distance > least; });
  }

  // On a wide network of coupled wires, only pairs within the rows of the first targets.
  std::span<const Pair> pairs() {
    const size_t enough = state_->rotations_left() ? kPairsForRotations : kPairsForTableau;
    if (kSparse || problem_.steiner.edges().size() <= 2 * kPairsForRotations)
      return problem_.steiner.edges();
    pairs_.clear();
    for (size_t i = 0; i < targets_.size() && pairs_.size() < enough; ++i) {
      find_wires(targets_[i]);
      for (size_t b = 0; b < wires_.size() && pairs_.size() < 4 * enough; ++b) {
        for (size_t a = 0; a < b; ++a) pairs_.push_back({wires_[a], wires_[b]});
      }
    }
    std::ranges::sort(pairs_);
    pairs_.erase(std::unique(pairs_.begin(), pairs_.end()), pairs_.end());
    return pairs_;
  }

  EntanglerSet allowed(Wire a, Wire b) const {
    if (is_free_) return {~0u};
    EntanglerSet useful{0};
    for (const Target& target : targets_) {
      Changes changes{};
      bool touched = false;
      for (int i = 0; i < rows_per_target_; ++i)
        touched |= add_changes(target.row + i * state_->width(), a, b, changes);
      for (size_t i = 0; touched && i < changes.size(); ++i)
        useful.bits |= unsigned(changes[i] < 0) << i;
    }
    return useful;
  }

 private:
  // Tuned: higher gives more moves to choose from, at the cost of time.
  static constexpr size_t kPairsForRotations = 24, kPairsForTableau = 200;

  struct Target {
    int distance, row;
    auto operator<=>(const Target&) const = default;
  };

  using Changes = std::array<int, 16>;

  void find_wires(const Target& target) {
    wires_.clear();
    work_ += state_->width();
    const int second = target.row + (rows_per_target_ > 1 ? state_->width() : 0);
    for (Wire w = 0; w < state_->width(); ++w) {
      if (state_->paulis().letter(target.row, w) || state_->paulis().letter(second, w))
        wires_.push_back(w);
    }
  }

  // Adds what each entangler does to a row's distance. Returns whether any can shorten it.
  bool add_changes(int row, Wire a, Wire b, Changes& changes) const {
    const Axis on_a = state_->paulis().letter(row, a), on_b = state_->paulis().letter(row, b);
    if (!on_a && !on_b) return false;
    const int now = state_->distance(row);
    const int toggling_a = on_b ? state_->distance_with(row, a, !on_a) - now : 0;
    const int toggling_b = on_a ? state_->distance_with(row, b, !on_b) - now : 0;
    const bool shortens = toggling_a < 0 || toggling_b < 0;
    if (!shortens && rows_per_target_ == 1) return false;
    for (Axis p : kAxes) {
      for (Axis q : kAxes) {
        const bool crosses_a = on_a && on_a != p, crosses_b = on_b && on_b != q;
        if (crosses_a != crosses_b)
          changes[EntanglerSet::index(p, q)] += crosses_a ? toggling_b : toggling_a;
      }
    }
    return shortens;
  }

  const SynthesisProblem& problem_;
  int64_t& work_;
  const SynthesisState<kSparse>* state_ = nullptr;
  std::vector<Target> targets_;
  int rows_per_target_ = 1;
  bool is_free_ = false;
  std::vector<Pair> pairs_;
  std::vector<Wire> wires_;
};

}  // namespace ketway
