// Keeps the solver to moves that make headway. Left to its score alone, it stalls wherever helping
// one row harms several others.
//
// While rotations are left, a move must bring one of the nearest ready ones closer. After that it
// must bring closer the nearest unfinished wire of the tableau, whose three rows count as one.
#pragma once

#include "passes/network/stage.h"

namespace ketway {

using Pair = std::array<int, 2>;

// A set of the nine entanglers on a pair.
struct Entanglers {
  unsigned bits;

  static int index(Axis p, Axis q) { return 4 * p + q; }
  bool has(Axis p, Axis q) const { return bits >> index(p, q) & 1; }
};

template <bool kSparse>
class Focus {
 public:
  Focus(const Puzzle& puzzle, int64_t& work) : puzzle_(puzzle), work_(work) {}

  // Finds a stage's targets. If they are no further than `endgame`, any move is allowed.
  void aim(const Stage<kSparse>& stage, int endgame) {
    stage_ = &stage;
    rows_per_target_ = stage.rotations_left() ? 1 : 3;
    targets_.clear();
    for_each_bit(stage.pending(), [&](int row) {
      if (stage.blockers(row) == 0) targets_.push_back({stage.distance(row), row});
    });
    for (Wire w = 0; w < stage.width() && !stage.rotations_left(); ++w) {
      const int distance = stage.distance(w) + stage.distance(w + stage.width()) +
                           stage.distance(w + 2 * stage.width());
      if (distance > 0) targets_.push_back({distance, w});
    }
    const int least = std::ranges::min(targets_).distance;
    is_free_ = least <= endgame;
    if (!is_free_)
      std::erase_if(targets_, [&](const Target& target) { return target.distance > least; });
  }

  // On a wide network of coupled wires, only pairs within the rows of the first targets.
  std::span<const Pair> pairs() {
    const size_t enough = stage_->rotations_left() ? kPairsForRotations : kPairsForTableau;
    if (kSparse || puzzle_.terrain.edges().size() <= 2 * kPairsForRotations)
      return puzzle_.terrain.edges();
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

  Entanglers allowed(Wire a, Wire b) const {
    if (is_free_) return {~0u};
    Entanglers useful{0};
    for (const Target& target : targets_) {
      Changes changes{};
      bool touched = false;
      for (int i = 0; i < rows_per_target_; ++i)
        touched |= add_changes(target.row + i * stage_->width(), a, b, changes);
      for (size_t i = 0; touched && i < changes.size(); ++i)
        useful.bits |= unsigned(changes[i] < 0) << i;
    }
    return useful;
  }

 private:
  static constexpr size_t kPairsForRotations = 24, kPairsForTableau = 200;

  struct Target {
    int distance, row;
    auto operator<=>(const Target&) const = default;
  };

  using Changes = std::array<int, 16>;

  void find_wires(const Target& target) {
    wires_.clear();
    work_ += stage_->width();
    const int second = target.row + (rows_per_target_ > 1 ? stage_->width() : 0);
    for (Wire w = 0; w < stage_->width(); ++w) {
      if (stage_->paulis().letter(target.row, w) || stage_->paulis().letter(second, w))
        wires_.push_back(w);
    }
  }

  // Adds what each entangler does to a row's distance. Returns whether any can shorten it.
  bool add_changes(int row, Wire a, Wire b, Changes& changes) const {
    const Axis on_a = stage_->paulis().letter(row, a), on_b = stage_->paulis().letter(row, b);
    if (!on_a && !on_b) return false;
    const int now = stage_->distance(row);
    const int toggling_a = on_b ? stage_->distance_with(row, a, !on_a) - now : 0;
    const int toggling_b = on_a ? stage_->distance_with(row, b, !on_b) - now : 0;
    const bool shortens = toggling_a < 0 || toggling_b < 0;
    if (!shortens && rows_per_target_ == 1) return false;
    for (Axis p : kAxes) {
      for (Axis q : kAxes) {
        const bool crosses_a = on_a && on_a != p, crosses_b = on_b && on_b != q;
        if (crosses_a != crosses_b)
          changes[Entanglers::index(p, q)] += crosses_a ? toggling_b : toggling_a;
      }
    }
    return shortens;
  }

  const Puzzle& puzzle_;
  int64_t& work_;
  const Stage<kSparse>* stage_ = nullptr;
  std::vector<Target> targets_;
  int rows_per_target_ = 1;
  bool is_free_ = false;
  std::vector<Pair> pairs_;
  std::vector<Wire> wires_;
};

}  // namespace ketway
