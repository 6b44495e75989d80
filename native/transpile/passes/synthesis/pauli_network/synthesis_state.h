// A network part of the way through being solved. A rotation is made as soon as it can be.
//
// With `kSparse` a row's shape is its set of wires, and else just their number.
#pragma once

#include "common/random.h"
#include "transpile/passes/synthesis/pauli_network/network.h"
#include "transpile/passes/synthesis/pauli_network/steiner_table.h"

namespace ketway {

// What all states of one search have in common.
struct SynthesisProblem {
  const PauliNetwork& network;
  const SteinerTable& steiner;
  std::vector<Shape> homes;  // for each row, the wire on which it must end, if any
};

template <bool kSparse>
class SynthesisState {
 public:
  SynthesisState() = default;

  explicit SynthesisState(const SynthesisProblem& problem)
      : problem_(&problem),
        paulis_(problem.network.paulis()),
        rows_(problem.network.rows()),
        pending_(problem.network.pending().begin(), problem.network.pending().end()),
        clocks_(paulis_.width()) {
    for (Wire w = 0; w < width(); ++w) {
      for (int word = 0; word < paulis_.words(); ++word) reshape(w, word, 0);
    }
    for_each_bit(pending_, [&](int row) {
      ++rotations_left_;
      for_each_bit(problem.network.followers(row),
                   [&](int follower) { ++rows_[follower].blockers; });
    });
    for_each_bit(problem.network.pending(), [&](int row) { make_if_ready(row); });
  }

  int width() const { return paulis_.width(); }
  const Paulis& paulis() const { return paulis_; }
  std::span<const Word> pending() const { return pending_; }
  int rotations_left() const { return rotations_left_; }
  // The rotations that must be made before this one.
  int blockers(int row) const { return rows_[row].blockers; }
  // The time at which a move on two wires could start.
  int start_of(Wire a, Wire b) const { return std::max(clocks_[a], clocks_[b]); }

  // The moves that a row needs, if no other is cared for.
  int distance(int row) const { return distance(rows_[row].shape, row); }

  // The same, were it to gain a wire or lose it.
  int distance_with(int row, Wire w, bool gained) const {
    return distance(toggled(rows_[row].shape, w, gained), row);
  }

  bool is_finished() const {
    if (rotations_left_ > 0) return false;
    for (int row = 0; row < 2 * width(); ++row) {
      if (distance(row) > 0) return false;
    }
    return true;
  }

  // Equal for states that differ only by one-qubit gates or, with all wires coupled, their order.
  uint64_t hash() const {
    uint64_t total = made_;
    for (Wire w = 0; w < width(); ++w) {
      uint64_t low = 0, high = 0;
      for (int word = 0; word < words_for(2 * width()); ++word) {
        const Word tableau = ~bits_from(2 * width(), word);
        low ^= std::rotl(paulis_.on(w)[word].low & tableau, 7 * word);
        high ^= std::rotl(paulis_.on(w)[word].high & tableau, 7 * word);
      }
      total += (scramble(low) + scramble(high) + scramble(low ^ high)) * (kSparse ? 2 * w + 1 : 1);
    }
    return total;
  }

  void make(const Move& move) {
    const auto [a, b] = move.wires;
    clocks_[a] = clocks_[b] = start_of(a, b) + 1;
    if (move.row >= 0) return make_rotation(move.row);
    for (int word = 0; word < paulis_.words(); ++word) {
      const Word changed = paulis_.on(a)[word].anticommuting(move.axes[0]) ^
                           paulis_.on(b)[word].anticommuting(move.axes[1]);
      for (int side : {0, 1}) {
        Letters& letters = paulis_.on(move.wires[side])[word];
        const Word before = letters.support();
        letters.multiply(move.axes[side], changed);
        reshape(move.wires[side], word, before);
      }
    }
    for (int word = 0; word < paulis_.words(); ++word) {
      const Word on_one = paulis_.on(a)[word].support() ^ paulis_.on(b)[word].support();
      for_each_bit(on_one & pending_[word], word, [&](int row) { make_if_ready(row); });
    }
  }

 private:
  struct RowState {
    Shape shape;
    int32_t blockers;
  };

  static Shape toggled(Shape shape, Wire w, bool gained) {
    if constexpr (kSparse) return shape ^ Shape{1} << w;
    return gained ? shape + 1 : shape - 1;
  }

  int distance(Shape shape, int row) const {
    if constexpr (kSparse) return problem_->steiner.distance(shape, problem_->homes[row]);
    return int(shape) - 1;
  }

  // Brings shapes up to date for one wire, whose rows in one word were `before`.
  void reshape(Wire w, int word, Word before) {
    const Word after = paulis_.on(w)[word].support();
    for_each_bit(before ^ after, word, [&](int row) {
      rows_[row].shape = toggled(rows_[row].shape, w, after & bit_of(row));
    });
  }

  void make_if_ready(int row) {
    if (blockers(row) == 0 && distance(row) == 0 && has_bit(pending_.data(), row))
      make_rotation(row);
  }

  void make_rotation(int row) {
    flip_bit(pending_.data(), row);
    made_ ^= scramble(row);
    --rotations_left_;
    for_each_bit(problem_->network.followers(row), [&](int follower) {
      if (--rows_[follower].blockers == 0) make_if_ready(follower);
    });
  }

  const SynthesisProblem* problem_ = nullptr;
  Paulis paulis_;
  std::vector<RowState> rows_;
  std::vector<Word> pending_;
  std::vector<int32_t> clocks_;
  uint64_t made_ = 0;  // a hash of the rotations made
  int rotations_left_ = 0;
};

}  // namespace ketway
