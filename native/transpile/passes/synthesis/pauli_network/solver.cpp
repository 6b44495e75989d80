// Pauli network synthesis: picks two-qubit Clifford gates that bring each rotation down to one
// wire. The moves are those of Schmitz et al. (2021, arXiv:2103.08602) and PCOAST (Paykin et al.,
// 2023, arXiv:2305.10966), which TKET's GreedyPauliSimp adapts; Rustiq (Goubault de Brugière and
// Martiel, 2024, arXiv:2404.03280) is akin. Those are greedy. This is a beam search that also keeps
// to a coupling graph: `MoveFilter` says which moves to try, and `Heuristic` scores them.
#include "transpile/passes/synthesis/pauli_network/solver.h"

#include <tuple>

#include "common/hash_set.h"
#include "transpile/passes/synthesis/pauli_network/heuristic.h"
#include "transpile/passes/synthesis/pauli_network/move_filter.h"

namespace ketway {
namespace {

// Tuned: higher gives slow starts more time to recover, at the cost of work on lost causes.
constexpr double kLeeway = 0.15;  // the share of moves and work allowed beyond that of rotations
// Tuned: higher gives gates on better edges, at the cost of more gates.
constexpr float kEdgeWeightShare = 0.3f;

struct Candidate {
  float score;
  int32_t parent;
  Move move;

  bool operator<(const Candidate& other) const {
    const auto key = [](const Candidate& o) {
      return std::tie(o.score, o.parent, o.move.wires, o.move.axes, o.move.row);
    };
    return key(*this) < key(other);
  }
};

// Keeps the best few of the candidates added to it.
class TopCandidates {
 public:
  explicit TopCandidates(size_t size) : size_(size) { kept_.reserve(2 * size); }

  bool empty() const { return kept_.empty(); }
  bool would_take(float score) const { return score < cutoff_; }

  void add(const Candidate& candidate) {
    kept_.push_back(candidate);
    if (kept_.size() >= 2 * size_) trim();
  }

  std::span<const Candidate> sorted() {
    if (kept_.size() > size_) trim();
    std::sort(kept_.begin(), kept_.end());
    return kept_;
  }

  void clear() {
    kept_.clear();
    cutoff_ = INFINITY;
  }

 private:
  void trim() {
    std::nth_element(kept_.begin(), kept_.begin() + size_, kept_.end());
    cutoff_ = kept_[size_].score;
    kept_.resize(size_);
  }

  const size_t size_;
  std::vector<Candidate> kept_;
  float cutoff_ = INFINITY;
};

struct BackPointer {
  int previous;
  Move move;
};

template <bool kSparse>
class Solver {
 public:
  Solver(const SynthesisProblem& problem, const SolverOptions& options, int64_t& work)
      : problem_(problem),
        options_(options),
        work_(work),
        random_(options.seed),
        heuristic_(problem, options, work),
        filter_(problem, work),
        candidates_(3 * options.beam + 4),
        beam_(options.beam),
        children_(options.beam) {}

  std::optional<std::vector<Move>> run() {
    beam_[0].state = SynthesisState<kSparse>(problem_);
    const int rotations = beam_[0].state.rotations_left();
    bool finished = beam_[0].state.is_finished();
    for (moves_left_ = options_.limit; !finished; --moves_left_) {
      if (moves_left_ == 0 || live_ == 0 || !is_within_budget(rotations)) return std::nullopt;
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
    SynthesisState<kSparse> state;
    int trail = -1;
    float penalty = 0;
  };

  bool is_within_budget(int rotations) const {
    const int width = problem_.network.width();
    const double share =
        kLeeway + 1 - double(beam_[0].state.rotations_left()) / (rotations + width);
    return options_.limit - moves_left_ <= share * options_.limit + width &&
           double(work_) <= std::min(share, 1.0) * double(options_.most_work);
  }

  // Returns whether the last back pointer ends a solution.
  bool step() {
    candidates_.clear();
    for (int i = 0; i < live_; ++i)
      expand(i, beam_[i].state.rotations_left() ? 0 : options_.endgame);
    for (int i = 0, stuck = candidates_.empty() ? live_ : 0; i < stuck; ++i) expand(i, INT32_MAX);
    live_ = 0;
    for (const Candidate& candidate : candidates_.sorted()) {
      Node& child = children_[live_];
      make(candidate, child);
      if (child.state.is_finished()) return true;
      if (seen_.insert(child.state.hash()) && ++live_ == options_.beam) break;
    }
    std::swap(beam_, children_);
    return false;
  }

  // Scores shrink when only the tableau is left, and the tie-breakers shrink with them.
  float unit(const SynthesisState<kSparse>& state) const {
    return state.rotations_left() ? 1 : options_.tableau_weight;
  }

  // For moves that are late, or on noisy edges.
  float penalty(const Node& node, Wire a, Wire b) const {
    return node.penalty +
           unit(node.state) * options_.depth_weight * float(node.state.start_of(a, b)) +
           unit(node.state) * kEdgeWeightShare * problem_.steiner.excess_weight(a, b);
  }

  void expand(int index, int endgame) {
    const Node& node = beam_[index];
    const float score = heuristic_.score(node.state);
    if (heuristic_.farthest() > moves_left_) return;
    filter_.find_targets(node.state, endgame);
    for (const auto [a, b] : filter_.pairs()) {
      const float base = score + penalty(node, a, b);
      add_entanglers(index, a, b, base);
      if (options_.pair_rotations) add_rotations(index, a, b, base);
    }
  }

  void add_candidate(int index, float score, const Move& move) {
    if (!candidates_.would_take(score)) return;
    candidates_.add(
        {score + options_.noise * unit(beam_[index].state) * random_.fraction(), index, move});
  }

  void add_entanglers(int index, Wire a, Wire b, float base) {
    const EntanglerSet allowed = filter_.allowed(a, b);
    if (!allowed.bits) return;
    const ByAxes changes = heuristic_.changes(a, b);
    for (Axis p : kAxes) {
      for (Axis q : kAxes) {
        if (allowed.has(p, q)) add_candidate(index, base + changes[p][q], {{a, b}, {p, q}});
      }
    }
  }

  void add_rotations(int index, Wire a, Wire b, float base) {
    const SynthesisState<kSparse>& state = beam_[index].state;
    for (int word = 0; word < state.paulis().words(); ++word) {
      const Word on_both =
          state.paulis().on(a)[word].support() & state.paulis().on(b)[word].support();
      for_each_bit(on_both & state.pending()[word], word, [&](int row) {
        const bool is_due = state.blockers(row) == 0 && state.distance(row) == 1;
        if (is_due) add_candidate(index, base - heuristic_.cost_of(row), {{a, b}, {}, row});
      });
    }
  }

  void make(const Candidate& candidate, Node& child) {
    const Node& parent = beam_[candidate.parent];
    child.state = parent.state;
    child.state.make(candidate.move);
    child.penalty = penalty(parent, candidate.move.wires[0], candidate.move.wires[1]);
    child.trail = int(trail_.size());
    trail_.push_back({parent.trail, candidate.move});
    const Paulis& paulis = child.state.paulis();
    work_ += 60 + problem_.network.rows() / 2 + paulis.width() * paulis.words() / 2;
  }

  const SynthesisProblem& problem_;
  const SolverOptions& options_;
  int64_t& work_;
  Random random_;
  Heuristic<kSparse> heuristic_;
  MoveFilter<kSparse> filter_;
  TopCandidates candidates_;
  std::vector<Node> beam_, children_;
  int live_ = 1, moves_left_ = 0;
  std::vector<BackPointer> trail_;
  HashSet seen_;
};

}  // namespace

std::optional<std::vector<Move>> solve(const PauliNetwork& network, const SteinerTable& steiner,
                                       const SolverOptions& options, int64_t& work) {
  SynthesisProblem problem{network, steiner, std::vector<Shape>(network.rows())};
  if (!steiner.is_sparse()) return Solver<false>(problem, options, work).run();
  for (int row = 0; row < network.first_rotation() && !options.permute; ++row) {
    problem.homes[row] = Shape{1} << row % network.width();
  }
  return Solver<true>(problem, options, work).run();
}

}  // namespace ketway
