// Our own estimate of what is left to do from a state, and of how each move would change that.
//
// A rotation costs a concave function of its distance, so that finishing one beats nudging several.
// One that must wait for others counts less, and an average stands in for the rest of its cost. The
// rows of the tableau and of its inverse count a little, which keeps the end within reach.
//
// One pass over the rows on a pair scores its nine entanglers. The one about P and Q adds the
// second wire to a row that has a letter other than P on the first alone, and drops the first wire
// from a row that has P there and a letter other than Q on the second; and vice versa.
#pragma once

#include "transpile/passes/synthesis/pauli_network/solver.h"
#include "transpile/passes/synthesis/pauli_network/synthesis_state.h"

namespace ketway {

// A figure for the entangler about each two axes.
using ByAxes = std::array<std::array<float, 4>, 4>;

template <bool kSparse>
class Heuristic {
 public:
  Heuristic(const SynthesisProblem& problem, const SolverOptions& options, int64_t& work)
      : problem_(problem),
        options_(options),
        work_(work),
        width_(problem.network.width()),
        first_rotation_(problem.network.first_rotation()),
        costs_(problem.network.rows()),
        counted_(problem.network.paulis().words()) {
    for (float weight = 1; weight > kLeastWeight; weight *= options.discount)
      weights_.push_back(weight);
  }

  // The other methods then refer to this state.
  float score(const SynthesisState<kSparse>& state) {
    state_ = &state;
    farthest_ = 0;
    work_ += first_rotation_ + state.rotations_left() + 60;
    float total = kAverageRotation * float(state.rotations_left());
    for (int row = 0; row < first_rotation_; ++row) total += weigh(row, options_.tableau_weight);
    for (int word = 0; word < int(counted_.size()); ++word) {
      counted_[word] = ~bits_from(first_rotation_, word);
      for_each_bit(state.pending()[word], word, [&](int row) {
        if (state.blockers(row) >= int(weights_.size())) return;
        counted_[word] |= bit_of(row);
        const float weight = weights_[state.blockers(row)];
        total += weigh(row, weight) - weight * kAverageRotation;
      });
    }
    for (Wire w = 0; w < width_ && width_ <= kWidestInverse; ++w) {
      for (Axis axis : kAxes) total += inverse_cost(state.paulis().on(w)->anticommuting(axis), w);
    }
    return total;
  }

  // No solution has fewer moves.
  int farthest() const { return farthest_; }
  // What making a ready rotation saves.
  float cost_of(int row) const { return costs_[row].cost; }

  ByAxes changes(Wire a, Wire b) const {
    const Side first = side(a, b), second = side(b, a);
    ByAxes total{};
    for (Axis p : kAxes) {
      for (Axis q : kAxes) total[p][q] = first.change(p, q) + second.change(q, p);
    }
    return total;
  }

 private:
  // Tuned: higher gives priority to states with fewer rotations left, at the cost of cheaper ones.
  static constexpr float kAverageRotation = 3.4f;
  // Tuned: higher gives more pull on distant rotations, at the cost of finishing near ones.
  static constexpr float kCostScale = 1.94f, kCostPower = 0.6f;
  // Tuned: higher gives priority to finishing a row, at the cost of shortening several.
  static constexpr float kRotationOffset = 0.16f, kTableauOffset = -0.3f;
  // Tuned: higher gives faster scores, at the cost of a shorter lookahead.
  static constexpr float kLeastWeight = 0.03f;
  // Tuned: higher gives more weight to the inverse tableau, at the cost of the other rows.
  static constexpr float kInverseWeight = 0.5f;
  // The inverse tableau's rows are read from one word of the table, which limits the width.
  static constexpr int kWidestInverse = kWordBits / 2;

  static inline const std::array<float, 256> kRotationCosts = [] {
    std::array<float, 256> costs{};
    for (size_t d = 1; d < costs.size(); ++d)
      costs[d] = kRotationOffset + kCostScale * std::pow(float(d + 1), kCostPower);
    return costs;
  }();

  static float tableau_cost(int gates) { return gates > 0 ? float(gates) + kTableauOffset : 0; }

  float row_cost(int row, int distance) const {
    if (row < first_rotation_) return tableau_cost(distance);
    return kRotationCosts[std::clamp(distance, 0, int(kRotationCosts.size()) - 1)];
  }

  struct RowCost {
    float weight, cost;
    float grown, shrunk;  // the change with one more or one fewer wire, if all are coupled
  };

  // The changes on one wire of a pair, by the letters on it and on the other.
  struct Side {
    std::array<float, 4> spread{};  // as rows on it alone gain the other wire
    ByAxes dropped{};               // as rows on both lose it
    ByAxes inverse{};               // in its rows of the inverse tableau

    float change(Axis own, Axis other) const {
      return all_but(spread, own) + all_but(dropped[own], other) + inverse[own][other];
    }

    static float all_but(const std::array<float, 4>& by_letter, Axis axis) {
      return by_letter[next_axis(axis)] + by_letter[next_axis(next_axis(axis))];
    }
  };

  float weigh(int row, float weight) {
    const int distance = state_->distance(row);
    RowCost& entry = costs_[row] = {weight, row_cost(row, distance), 0, 0};
    if constexpr (!kSparse) {
      entry.grown = weight * (row_cost(row, distance + 1) - entry.cost);
      entry.shrunk = weight * (row_cost(row, distance - 1) - entry.cost);
    }
    farthest_ = std::max(farthest_, distance);
    return weight * entry.cost;
  }

  float change(int row, Wire w, bool gained) const {
    const RowCost& entry = costs_[row];
    if constexpr (!kSparse) return gained ? entry.grown : entry.shrunk;
    return entry.weight * (row_cost(row, state_->distance_with(row, w, gained)) - entry.cost);
  }

  Side side(Wire own, Wire other) const {
    Side result;
    for (int word = 0; word < int(counted_.size()); ++word) {
      const Letters here = state_->paulis().on(own)[word], there = state_->paulis().on(other)[word];
      const Word rows = here.support() & counted_[word];
      for_each_bit(rows & ~there.support(), word,
                   [&](int row) { result.spread[here.at(row)] += change(row, other, true); });
      for_each_bit(rows & there.support(), word, [&](int row) {
        result.dropped[here.at(row)][there.at(row)] += change(row, own, false);
      });
      work_ += std::popcount(rows) * 3 / 4 + 1;
    }
    work_ += 15;
    if (width_ <= kWidestInverse) add_inverse_changes(own, other, result.inverse);
    return result;
  }

  // The cost of a row of the inverse, given the rows of the tableau that anticommute with it.
  float inverse_cost(Word rows, Wire w) const {
    const Shape wires = Shape((rows | rows >> width_) & ((Word{1} << width_) - 1));
    const Shape home = problem_.homes[w];
    const int distance =
        kSparse && home ? problem_.steiner.distance(wires, home) : std::popcount(wires) - 1;
    return kInverseWeight * options_.tableau_weight * tableau_cost(distance);
  }

  // The entangler about P and Q multiplies a's two other rows of the inverse by b's row for Q.
  void add_inverse_changes(Wire a, Wire b, ByAxes& changes) const {
    for (Axis axis : kAxes) {
      const Word own = state_->paulis().on(a)->anticommuting(axis);
      const float before = inverse_cost(own, a);
      for (Axis q : kAxes) {
        const float after = inverse_cost(own ^ state_->paulis().on(b)->anticommuting(q), a);
        changes[next_axis(axis)][q] += after - before;
        changes[next_axis(next_axis(axis))][q] += after - before;
      }
    }
  }

  const SynthesisProblem& problem_;
  const SolverOptions& options_;
  int64_t& work_;
  const int width_, first_rotation_;
  std::vector<float> weights_;  // of a rotation, by its blockers
  const SynthesisState<kSparse>* state_ = nullptr;
  std::vector<RowCost> costs_;
  std::vector<Word> counted_;  // the rows that have costs
  int farthest_ = 0;
};

}  // namespace ketway
