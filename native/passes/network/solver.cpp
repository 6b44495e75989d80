// Beam search over entanglers, nine for each coupled pair. A state is scored by a concave function
// of how far each row is from one wire, so that finishing a row beats nudging several. A rotation
// that must wait for others counts less, and an average stands in for the rest of its cost.
//
// One pass over the rows on a pair scores all nine: the entangler about P and Q adds the second
// wire to a row that has a letter other than P on the first alone, and drops the first wire from a
// row that has P there and a letter other than Q on the second; and likewise the other way round.
#include "passes/network/solver.h"

#include <tuple>

#include "passes/hash_set.h"
#include "passes/random.h"
#include "passes/tune.h"

namespace ketway {
namespace {

TUNE(kRotPower, 0.6);
TUNE(kTabPower, 1);
TUNE(kRotJump, 2.1);
TUNE(kTabJump, -0.3);
TUNE(kAverage, 3.4);
TUNE(kColumns, 0.5);
TUNE(kLeeway, 0.15);

TUNE(kFocusPairs, 24);
TUNE(kTableauPairs, 200);
TUNE(kFloorWeight, 0.03);
constexpr int kFarthest = 255;
// The inverse tableau's rows are read from one word of the table, which limits the width.
constexpr int kWidestInverse = kWordBits / 2;

using Curve = std::array<float, kFarthest + 1>;

Curve concave(float power, float jump) {
  Curve curve{};
  for (int d = 1; d <= kFarthest; ++d)
    curve[d] = jump + 1 +
               (std::pow(float(d + 1), power) - std::pow(2.f, power)) / (std::pow(2.f, power) - 1);
  return curve;
}

const Curve kRotationCost = concave(kRotPower, kRotJump),
            kTableauCost = concave(kTabPower, kTabJump);

struct RowState {
  Shape shape;
  int32_t blockers;  // the rotations that must be made first
};

struct State {
  Paulis paulis;
  std::vector<RowState> rows;
  std::vector<Word> pending;
  std::vector<int32_t> clocks;
  uint64_t made = 0;  // a hash of the rotations made
  int rotations_left = 0;

  int trail = -1;
  float lateness = 0;
};

// What a row that counts is worth in the state being expanded.
struct Stake {
  float weight, cost;
  float grown, shrunk;  // the change with one more or one fewer wire, if all are coupled
};

struct Offer {
  float score;
  int32_t state;
  int32_t row;
  std::array<int16_t, 2> wires;
  std::array<Axis, 2> axes;
};

struct Footprint {
  int previous;
  Move move;
};

template <bool kSparse>
class Solver {
 public:
  Solver(const Network& network, const Terrain& terrain, const SolverOptions& options,
         int64_t& work)
      : network_(network),
        terrain_(terrain),
        options_(options),
        work_(work),
        width_(network.width()),
        words_(network.paulis().words()),
        first_rotation_(network.first_rotation()),
        random_(options.seed),
        homes_(network.rows()),
        stakes_(network.rows()),
        counted_(words_),
        nearest_(words_) {
    for (float weight = 1; weight > kFloorWeight; weight *= options.fading)
      weights_.push_back(weight);
    for (int row = 0; row < first_rotation_ && kSparse && !options.permute; ++row)
      homes_[row] = Shape{1} << row % width_;
  }

  std::optional<std::vector<Move>> run() {
    states_.push_back(first_state());
    if (is_finished(states_[0])) return std::vector<Move>{};
    live_ = 1;
    rotations_ = states_[0].rotations_left;
    for (moves_left_ = options_.limit; moves_left_ > 0 && live_ > 0 && is_on_course();
         --moves_left_) {
      if (!step()) continue;
      std::vector<Move> moves;
      for (int i = int(trail_.size()) - 1; i >= 0; i = trail_[i].previous)
        moves.push_back(trail_[i].move);
      std::ranges::reverse(moves);
      return moves;
    }
    return std::nullopt;
  }

 private:
  State first_state() {
    State state{network_.paulis(),
                std::vector<RowState>(network_.rows()),
                {network_.pending().begin(), network_.pending().end()},
                std::vector<int32_t>(width_)};
    for (Wire w = 0; w < width_; ++w) {
      for (int word = 0; word < words_; ++word) toggle(state, w, word, 0);
    }
    for_each_bit(network_.pending(), [&](int row) {
      ++state.rotations_left;
      for_each_bit(network_.followers(row), [&](int follower) { ++state.rows[follower].blockers; });
    });
    for_each_bit(network_.pending(), [&](int row) { make_if_ready(state, row); });
    return state;
  }

  int distance(Shape shape, int row) const {
    if constexpr (kSparse) return terrain_.distance(shape, homes_[row]);
    return std::min(int(shape) - 1, kFarthest - 1);
  }

  const Curve& curve(int row) const { return row < first_rotation_ ? kTableauCost : kRotationCost; }

  bool is_finished(const State& state) const {
    if (state.rotations_left > 0) return false;
    for (int row = 0; row < 2 * width_; ++row) {
      if (distance(state.rows[row].shape, row) > 0) return false;
    }
    return true;
  }

  // Gives up on a search that has used a far greater share of its moves or work than it has done.
  bool is_on_course() const {
    const double share = kLeeway + 1 - double(states_[0].rotations_left) / (rotations_ + width_);
    return options_.limit - moves_left_ <= share * options_.limit + width_ &&
           double(work_) <= std::min(share, 1.0) * double(options_.most_work);
  }

  // Returns whether the last footprint is a solution.
  bool step() {
    offers_.clear();
    cutoff_ = INFINITY;
    for (int i = 0; i < live_; ++i) expand(i, true);
    for (int i = 0, count = offers_.empty() ? live_ : 0; i < count; ++i) expand(i, false);
    trim_offers();
    std::ranges::sort(offers_, better);
    live_ = 0;
    for (const Offer& offer : offers_) {
      if (live_ == int(children_.size())) children_.emplace_back();
      State& child = children_[live_];
      make(offer, child);
      if (is_finished(child)) return true;
      if (seen_.insert(hash(child)) && ++live_ == options_.beam) break;
    }
    std::swap(states_, children_);
    return false;
  }

  static bool better(const Offer& a, const Offer& b) {
    return std::tie(a.score, a.state, a.wires, a.axes, a.row) <
           std::tie(b.score, b.state, b.wires, b.axes, b.row);
  }

  size_t offers_kept() const { return 3 * options_.beam + 4; }

  void trim_offers() {
    if (offers_.size() <= offers_kept()) return;
    std::ranges::nth_element(offers_, offers_.begin() + offers_kept(), better);
    cutoff_ = offers_[offers_kept()].score;
    offers_.resize(offers_kept());
  }

  void offer(Offer offer) {
    if (offer.score >= cutoff_) return;
    offer.score += options_.jitter * scale_ * random_.fraction();
    offers_.push_back(offer);
    if (offers_.size() >= 2 * offers_kept()) trim_offers();
  }

  // The same for states that differ only by one-qubit gates, and by wires' places if those are
  // free.
  uint64_t hash(const State& state) const {
    uint64_t total = state.made;
    for (Wire w = 0; w < width_; ++w) {
      uint64_t low = 0, high = 0;
      for (int word = 0; word < words_for(2 * width_); ++word) {
        low ^= std::rotl(state.paulis.on(w)[word].low & ~bits_from(2 * width_, word), 7 * word);
        high ^= std::rotl(state.paulis.on(w)[word].high & ~bits_from(2 * width_, word), 7 * word);
      }
      total += (scramble(low) + scramble(high) + scramble(low ^ high)) * (kSparse ? 2 * w + 1 : 1);
    }
    return total;
  }

  void expand(int index, bool may_force) {
    const State& state = states_[index];
    int farthest = 0;
    const float score = weigh_rows(state, farthest) + state.lateness;
    if (farthest > moves_left_) return;
    scale_ = state.rotations_left ? 1 : options_.tableau_weight;
    forced_ = may_force && find_nearest(state);
    for (const auto [a, b] : pairs_to_try(state)) {
      const float late =
          scale_ * options_.haste * float(std::max(state.clocks[a], state.clocks[b]));
      offer_entanglers(index, a, b, score + late);
      if (options_.pair_rotations) offer_rotations(index, a, b, score + late);
    }
  }

  // Fills in the stakes, and returns the state's score. No solution is shorter than `farthest`.
  float weigh_rows(const State& state, int& farthest) {
    float score = kAverage * float(state.rotations_left);
    const auto weigh = [&](int row, float weight) {
      const int d = distance(state.rows[row].shape, row);
      const float* cost = &curve(row)[d];
      stakes_[row] = {weight, *cost, weight * (cost[1] - *cost),
                      d ? weight * (cost[-1] - *cost) : 0};
      score += weight * *cost;
      farthest = std::max(farthest, d);
    };
    for (int row = 0; row < first_rotation_; ++row) weigh(row, options_.tableau_weight);
    for (int word = 0; word < words_; ++word) {
      counted_[word] = ~bits_from(first_rotation_, word);
      for_each_bit(state.pending[word], word, [&](int row) {
        if (state.rows[row].blockers >= int(weights_.size())) return;
        counted_[word] |= bit_of(row);
        weigh(row, weights_[state.rows[row].blockers]);
        score -= stakes_[row].weight * kAverage;
      });
    }
    work_ += first_rotation_ + state.rotations_left + 60;
    for (Wire w = 0; w < width_ && width_ <= kWidestInverse; ++w) {
      for (Axis axis : kAxes) score += inverse_cost(state.paulis.on(w)->anticommuting(axis), w);
    }
    return score;
  }

  // Marks the ready rotations that are closest to being made or, when none is left, the three rows
  // of the tableau's closest unfinished wire. Returns whether moves should be kept to them.
  bool find_nearest(const State& state) {
    int least = INT32_MAX;
    const auto is_least = [&](int d) {
      if (d < least) std::ranges::fill(nearest_, 0);
      least = std::min(least, d);
      return d == least;
    };
    for_each_bit(state.pending, [&](int row) {
      if (state.rows[row].blockers == 0 && is_least(distance(state.rows[row].shape, row)))
        flip_bit(nearest_.data(), row);
    });
    if (state.rotations_left) return true;
    for (Wire w = 0; w < width_; ++w) {
      int d = 0;
      for (int row = w; row < first_rotation_; row += width_)
        d += distance(state.rows[row].shape, row);
      if (d == 0 || !is_least(d)) continue;
      for (int row = w; row < first_rotation_; row += width_) flip_bit(nearest_.data(), row);
    }
    return least > options_.endgame;
  }

  // The entanglers, as bits 4 P + Q, that bring one of the nearest rotations or wires closer.
  unsigned useful_entanglers(const State& state, Wire a, Wire b) const {
    unsigned useful = 0;
    const int group = state.rotations_left ? 1 : 3;
    for_each_bit(nearest_, [&](int first) {
      if (group > 1 && first >= width_) return;
      if (group == 1 && !state.paulis.letter(first, a) && !state.paulis.letter(first, b)) return;
      int changes[16] = {};
      for (int i = 0; i < group; ++i)
        add_distance_changes(state, first + i * width_, a, b, changes);
      for (int i = 0; i < 16; ++i) useful |= unsigned(changes[i] < 0) << i;
    });
    return useful;
  }

  void add_distance_changes(const State& state, int row, Wire a, Wire b, int (&changes)[16]) const {
    const Axis on_a = state.paulis.letter(row, a), on_b = state.paulis.letter(row, b);
    if (!on_a && !on_b) return;
    const Shape shape = state.rows[row].shape;
    const auto toggled = [&](Wire w, Axis letter) {
      return kSparse  ? distance(shape ^ Shape{1} << w, row) - distance(shape, row)
             : letter ? -1
                      : 1;
    };
    for (Axis p : kAxes) {
      for (Axis q : kAxes) {
        const bool crosses_a = on_a && on_a != p, crosses_b = on_b && on_b != q;
        if (crosses_a != crosses_b)
          changes[4 * p + q] += crosses_a ? toggled(b, on_b) : toggled(a, on_a);
      }
    }
  }

  // The cost of a row of the inverse tableau, given the rows of the tableau that anticommute with
  // it.
  float inverse_cost(Word rows, Wire w) const {
    const Shape wires = Shape((rows | rows >> width_) & ((Word{1} << width_) - 1));
    const int d = kSparse && !options_.permute ? terrain_.distance(wires, homes_[w])
                                               : std::popcount(wires) - 1;
    return kColumns * options_.tableau_weight * kTableauCost[d];
  }

  // On a wide network of coupled wires, only pairs within the lightest rows that are due.
  std::span<const std::array<int, 2>> pairs_to_try(const State& state) {
    const size_t enough = state.rotations_left ? size_t(kFocusPairs) : size_t(kTableauPairs);
    if (kSparse || terrain_.edges().size() <= 2 * enough) return terrain_.edges();
    due_.clear();
    const auto consider = [&](int row) {
      if (state.rows[row].shape > 1 && state.rows[row].blockers == 0)
        due_.emplace_back(state.rows[row].shape, row);
    };
    for_each_bit(state.pending, consider);
    for (int row = 0; row < first_rotation_ && !state.rotations_left; ++row) {
      if (!forced_ || has_bit(nearest_.data(), row)) consider(row);
    }
    std::ranges::sort(due_);
    pairs_.clear();
    for (size_t i = 0; i < due_.size() && pairs_.size() < enough; ++i) {
      state.paulis.get(due_[i].second, factors_);
      work_ += width_;
      for (size_t b = 0; b < factors_.size() && pairs_.size() < 4 * enough; ++b) {
        for (size_t a = 0; a < b; ++a) pairs_.push_back({factors_[a].wire, factors_[b].wire});
      }
    }
    std::ranges::sort(pairs_);
    pairs_.erase(std::unique(pairs_.begin(), pairs_.end()), pairs_.end());
    return pairs_;
  }

  float change(const State& state, int row, Wire w, bool grows) const {
    const Stake& stake = stakes_[row];
    if constexpr (!kSparse) return grows ? stake.grown : stake.shrunk;
    return stake.weight *
           (curve(row)[distance(state.rows[row].shape ^ Shape{1} << w, row)] - stake.cost);
  }

  void offer_entanglers(int index, Wire a, Wire b, float score) {
    const State& state = states_[index];
    const unsigned useful = forced_ ? useful_entanglers(state, a, b) : ~0u;
    if (!useful) return;
    // By the letters on a and b: the change if a row gains its missing wire, or loses a, or loses
    // b.
    float gain_b[4] = {}, gain_a[4] = {}, lose_a[4][4] = {}, lose_b[4][4] = {};
    for (int word = 0; word < words_; ++word) {
      const Letters on_a = state.paulis.on(a)[word], on_b = state.paulis.on(b)[word];
      const Word with_a = on_a.support() & counted_[word], with_b = on_b.support() & counted_[word];
      for_each_bit(with_a & ~with_b, word,
                   [&](int row) { gain_b[on_a.at(row)] += change(state, row, b, true); });
      for_each_bit(with_b & ~with_a, word,
                   [&](int row) { gain_a[on_b.at(row)] += change(state, row, a, true); });
      for_each_bit(with_a & with_b, word, [&](int row) {
        lose_a[on_a.at(row)][on_b.at(row)] += change(state, row, a, false);
        lose_b[on_b.at(row)][on_a.at(row)] += change(state, row, b, false);
      });
      work_ += std::popcount(with_a | with_b) + 1;
    }
    work_ += 30;
    float inverse_a[4][4] = {}, inverse_b[4][4] = {};
    if (width_ <= kWidestInverse) {
      inverse_changes(state, a, b, inverse_a);
      inverse_changes(state, b, a, inverse_b);
    }
    const auto others = [](const float* by_letter, Axis axis) {
      return by_letter[next_axis(axis)] + by_letter[next_axis(next_axis(axis))];
    };
    for (Axis p : kAxes) {
      for (Axis q : kAxes) {
        if (!(useful >> (4 * p + q) & 1)) continue;
        const float sum =
            others(gain_b, p) + others(gain_a, q) + others(lose_a[p], q) + others(lose_b[q], p);
        offer({score + sum + inverse_a[p][q] + inverse_b[q][p],
               index,
               -1,
               {int16_t(a), int16_t(b)},
               {p, q}});
      }
    }
  }

  // The entangler about P and Q multiplies a's two other rows of the inverse by b's row for Q.
  void inverse_changes(const State& state, Wire a, Wire b, float (&changes)[4][4]) const {
    for (Axis axis : kAxes) {
      const Word own = state.paulis.on(a)->anticommuting(axis);
      const float before = inverse_cost(own, a);
      for (Axis q : kAxes) {
        const float difference =
            inverse_cost(own ^ state.paulis.on(b)->anticommuting(q), a) - before;
        changes[next_axis(axis)][q] += difference;
        changes[next_axis(next_axis(axis))][q] += difference;
      }
    }
  }

  void offer_rotations(int index, Wire a, Wire b, float score) {
    const State& state = states_[index];
    for (int word = 0; word < words_; ++word) {
      const Word on_both = state.paulis.on(a)[word].support() & state.paulis.on(b)[word].support();
      for_each_bit(on_both & state.pending[word], word, [&](int row) {
        if (state.rows[row].blockers > 0 || distance(state.rows[row].shape, row) > 1) return;
        offer({score - stakes_[row].cost, index, row, {int16_t(a), int16_t(b)}, {}});
      });
    }
  }

  // Brings shapes up to date for one wire, whose rows in one word were `before`.
  void toggle(State& state, Wire w, int word, Word before) const {
    const Word after = state.paulis.on(w)[word].support();
    for_each_bit(before ^ after, word, [&](int row) {
      Shape& shape = state.rows[row].shape;
      shape = kSparse ? shape ^ Shape{1} << w : after & bit_of(row) ? shape + 1 : shape - 1;
    });
  }

  void make(const Offer& offer, State& child) {
    const State& parent = states_[offer.state];
    const Wire a = offer.wires[0], b = offer.wires[1];
    child = parent;
    work_ += 60 + network_.rows() / 4 + width_ * words_ / 2;
    child.trail = int(trail_.size());
    trail_.push_back({parent.trail, {{a, b}, offer.axes, offer.row}});

    child.lateness += (parent.rotations_left ? 1 : options_.tableau_weight) * options_.haste *
                      float(std::max(child.clocks[a], child.clocks[b]));
    child.clocks[a] = child.clocks[b] = std::max(child.clocks[a], child.clocks[b]) + 1;
    if (offer.row >= 0) return make_rotation(child, offer.row);
    for (int word = 0; word < words_; ++word) {
      Letters &on_a = child.paulis.on(a)[word], &on_b = child.paulis.on(b)[word];
      const Word changed = on_a.anticommuting(offer.axes[0]) ^ on_b.anticommuting(offer.axes[1]);
      on_a.multiply(offer.axes[0], changed);
      on_b.multiply(offer.axes[1], changed);
      for (Wire w : {a, b}) toggle(child, w, word, parent.paulis.on(w)[word].support());
    }
    for (int word = 0; word < words_; ++word) {
      const Word touched = child.paulis.on(a)[word].support() ^ child.paulis.on(b)[word].support();
      for_each_bit(touched & child.pending[word], word,
                   [&](int row) { make_if_ready(child, row); });
    }
  }

  void make_if_ready(State& state, int row) {
    const RowState& r = state.rows[row];
    if (r.blockers == 0 && distance(r.shape, row) == 0 && has_bit(state.pending.data(), row))
      make_rotation(state, row);
  }

  void make_rotation(State& state, int row) {
    flip_bit(state.pending.data(), row);
    state.made ^= scramble(row);
    --state.rotations_left;

    for_each_bit(network_.followers(row), [&](int follower) {
      ++work_;
      if (--state.rows[follower].blockers == 0) make_if_ready(state, follower);
    });
  }

  const Network& network_;
  const Terrain& terrain_;
  const SolverOptions options_;
  int64_t& work_;
  const int width_, words_, first_rotation_;
  Random random_;
  std::vector<float> weights_;  // of a rotation, by its blockers
  std::vector<Shape> homes_;    // the wire on which a row must end, if any
  std::vector<State> states_, children_;
  int rotations_ = 0;  // at the start
  int live_ = 0, moves_left_ = 0;
  std::vector<Footprint> trail_;
  HashSet seen_;

  // Scratch space.
  std::vector<Stake> stakes_;
  std::vector<Word> counted_, nearest_;
  float scale_ = 1;
  bool forced_ = false;
  std::vector<Offer> offers_;
  float cutoff_ = INFINITY;
  std::vector<std::pair<Shape, int>> due_;
  std::vector<std::array<int, 2>> pairs_;
  std::vector<Factor> factors_;
};

}  // namespace

std::optional<std::vector<Move>> solve(const Network& network, const Terrain& terrain,
                                       const SolverOptions& options, int64_t& work) {
  if (terrain.is_sparse()) return Solver<true>(network, terrain, options, work).run();
  return Solver<false>(network, terrain, options, work).run();
}

}  // namespace ketway
