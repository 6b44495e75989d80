// Beam search, one move a step. `Focus` says which moves to try, and `Appraisal` scores them. A
// stage that has been seen before is not taken again.
#include "passes/network/solver.h"

#include <tuple>

#include "passes/hash_set.h"
#include "passes/network/appraisal.h"
#include "passes/network/focus.h"

namespace ketway {
namespace {

// The share of its moves and work that a search may use beyond its share of rotations made.
constexpr double kLeeway = 0.15;
constexpr float kTollWeight = 0.3f;

struct Offer {
  float score;
  int32_t parent;
  Move move;

  bool operator<(const Offer& other) const {
    const auto key = [](const Offer& o) {
      return std::tie(o.score, o.parent, o.move.wires, o.move.axes, o.move.row);
    };
    return key(*this) < key(other);
  }
};

// The best few of the offers made to it.
class Shortlist {
 public:
  explicit Shortlist(size_t size) : size_(size) { offers_.reserve(2 * size); }

  bool empty() const { return offers_.empty(); }
  bool would_take(float score) const { return score < cutoff_; }

  void add(const Offer& offer) {
    offers_.push_back(offer);
    if (offers_.size() >= 2 * size_) trim();
  }

  std::span<const Offer> sorted() {
    if (offers_.size() > size_) trim();
    std::sort(offers_.begin(), offers_.end());
    return offers_;
  }

  void clear() {
    offers_.clear();
    cutoff_ = INFINITY;
  }

 private:
  void trim() {
    std::nth_element(offers_.begin(), offers_.begin() + size_, offers_.end());
    cutoff_ = offers_[size_].score;
    offers_.resize(size_);
  }

  const size_t size_;
  std::vector<Offer> offers_;
  float cutoff_ = INFINITY;
};

struct Footprint {
  int previous;
  Move move;
};

template <bool kSparse>
class Solver {
 public:
  Solver(const Puzzle& puzzle, const SolverOptions& options, int64_t& work)
      : puzzle_(puzzle),
        options_(options),
        work_(work),
        random_(options.seed),
        appraisal_(puzzle, options, work),
        focus_(puzzle, work),
        shortlist_(3 * options.beam + 4),
        beam_(options.beam),
        children_(options.beam) {}

  std::optional<std::vector<Move>> run() {
    beam_[0].stage = Stage<kSparse>(puzzle_);
    const int rotations = beam_[0].stage.rotations_left();
    bool finished = beam_[0].stage.is_finished();
    for (moves_left_ = options_.limit; !finished; --moves_left_) {
      if (moves_left_ == 0 || live_ == 0 || !is_on_course(rotations)) return std::nullopt;
      finished = step();
    }
    std::vector<Move> moves;
    for (int i = int(trail_.size()) - 1; i >= 0; i = trail_[i].previous)
      moves.push_back(trail_[i].move);
    std::ranges::reverse(moves);
    return moves;
  }

 private:
  struct Node {
    Stage<kSparse> stage;
    int trail = -1;
    float penalty = 0;
  };

  bool is_on_course(int rotations) const {
    const int width = puzzle_.network.width();
    const double share =
        kLeeway + 1 - double(beam_[0].stage.rotations_left()) / (rotations + width);
    return options_.limit - moves_left_ <= share * options_.limit + width &&
           double(work_) <= std::min(share, 1.0) * double(options_.most_work);
  }

  // Returns whether the last footprint is a solution.
  bool step() {
    shortlist_.clear();
    for (int i = 0; i < live_; ++i)
      expand(i, beam_[i].stage.rotations_left() ? 0 : options_.endgame);
    for (int i = 0, stuck = shortlist_.empty() ? live_ : 0; i < stuck; ++i) expand(i, INT32_MAX);
    live_ = 0;
    for (const Offer& offer : shortlist_.sorted()) {
      Node& child = children_[live_];
      make(offer, child);
      if (child.stage.is_finished()) return true;
      if (seen_.insert(child.stage.hash()) && ++live_ == options_.beam) break;
    }
    std::swap(beam_, children_);
    return false;
  }

  // Scores shrink when only the tableau is left, and the tie-breakers shrink with them.
  float unit(const Stage<kSparse>& stage) const {
    return stage.rotations_left() ? 1 : options_.tableau_weight;
  }

  // For moves that are late, or on noisy edges.
  float penalty(const Node& node, Wire a, Wire b) const {
    return node.penalty + unit(node.stage) * options_.haste * float(node.stage.start_of(a, b)) +
           unit(node.stage) * kTollWeight * puzzle_.terrain.surcharge(a, b);
  }

  void expand(int index, int endgame) {
    const Node& node = beam_[index];
    const float score = appraisal_.score(node.stage);
    if (appraisal_.farthest() > moves_left_) return;
    focus_.aim(node.stage, endgame);
    for (const auto [a, b] : focus_.pairs()) {
      const float base = score + penalty(node, a, b);
      offer_entanglers(index, a, b, base);
      if (options_.pair_rotations) offer_rotations(index, a, b, base);
    }
  }

  void offer(int index, float score, const Move& move) {
    if (!shortlist_.would_take(score)) return;
    shortlist_.add(
        {score + options_.jitter * unit(beam_[index].stage) * random_.fraction(), index, move});
  }

  void offer_entanglers(int index, Wire a, Wire b, float base) {
    const Entanglers allowed = focus_.allowed(a, b);
    if (!allowed.bits) return;
    const ByAxes changes = appraisal_.changes(a, b);
    for (Axis p : kAxes) {
      for (Axis q : kAxes) {
        if (allowed.has(p, q)) offer(index, base + changes[p][q], {{a, b}, {p, q}});
      }
    }
  }

  void offer_rotations(int index, Wire a, Wire b, float base) {
    const Stage<kSparse>& stage = beam_[index].stage;
    for (int word = 0; word < stage.paulis().words(); ++word) {
      const Word on_both =
          stage.paulis().on(a)[word].support() & stage.paulis().on(b)[word].support();
      for_each_bit(on_both & stage.pending()[word], word, [&](int row) {
        const bool is_due = stage.blockers(row) == 0 && stage.distance(row) == 1;
        if (is_due) offer(index, base - appraisal_.cost_of(row), {{a, b}, {}, row});
      });
    }
  }

  void make(const Offer& offer, Node& child) {
    const Node& parent = beam_[offer.parent];
    child.stage = parent.stage;
    child.stage.make(offer.move);
    child.penalty = penalty(parent, offer.move.wires[0], offer.move.wires[1]);
    child.trail = int(trail_.size());
    trail_.push_back({parent.trail, offer.move});
    const Paulis& paulis = child.stage.paulis();
    work_ += 60 + puzzle_.network.rows() / 2 + paulis.width() * paulis.words() / 2;
  }

  const Puzzle& puzzle_;
  const SolverOptions& options_;
  int64_t& work_;
  Random random_;
  Appraisal<kSparse> appraisal_;
  Focus<kSparse> focus_;
  Shortlist shortlist_;
  std::vector<Node> beam_, children_;
  int live_ = 1, moves_left_ = 0;
  std::vector<Footprint> trail_;
  HashSet seen_;
};

}  // namespace

std::optional<std::vector<Move>> solve(const Network& network, const Terrain& terrain,
                                       const SolverOptions& options, int64_t& work) {
  Puzzle puzzle{network, terrain, std::vector<Shape>(network.rows())};
  if (!terrain.is_sparse()) return Solver<false>(puzzle, options, work).run();
  for (int row = 0; row < network.first_rotation() && !options.permute; ++row) {
    puzzle.homes[row] = Shape{1} << row % network.width();
  }
  return Solver<true>(puzzle, options, work).run();
}

}  // namespace ketway
