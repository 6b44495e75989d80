// An algorithm portfolio of our own. No one setting of the solver suits all circuits, so several
// are tried with a narrow beam. Those that do best get what work is left, for a wider one.
#include "transpile/passes/synthesis/pauli_network/portfolio.h"

#include "common/parallel.h"
#include "common/random.h"
#include "transpile/passes/synthesis/pauli_network/solver.h"
#include "transpile/passes/synthesis/pauli_network/window.h"

namespace ketway {
namespace {

// Tuned: higher gives more networks a chance to shrink, at the cost of time on those that do not.
constexpr float kSlack = 1.3f, kPromising = 1.05f;  // as shares of the present gates
// Tuned: higher gives more stages of widening the beam, at the cost of work for each.
constexpr int kRounds = 3;
// Tuned: higher gives fewer gates on large networks, at the cost of time.
constexpr int kExtraWork = 16, kWidestBeam = 512, kMostSettings = 32, kMostRotationsPerGate = 3;
// Tuned: higher gives more weight to later rotations, at the cost of those that are ready.
constexpr float kDiscount = 0.5f, kLeastDiscount = 0.3f, kDiscountSpread = 0.5f;
// Tuned: higher gives a cheaper final Clifford gate, at the cost of dearer rotations.
constexpr float kTableauWeight = 0.1f;
// Tuned: higher gives shallower circuits, at the cost of gates.
constexpr float kDepthWeight = 0.003f;
// Tuned: higher gives more varied solutions, at the cost of following the score.
constexpr float kNoise = 0.02f;

constexpr size_t kUnsolved = SIZE_MAX;

struct Trial {
  SolverOptions options;
  std::vector<Move> moves{};
  size_t size = kUnsolved;
  int64_t work = 0;

  void run(const PauliNetwork& network, const SteinerTable& steiner) {
    work = 0;
    const auto found = solve(network, steiner, options, work);
    if (!found || found->size() >= size) return;
    moves = *found;
    size = moves.size();
  }
};

class Portfolio {
 public:
  Portfolio(const PauliNetwork& network, const SteinerTable& steiner,
            const ResynthesisOptions& options, int gates)
      : network_(network),
        steiner_(steiner),
        options_(options),
        limit_(int(kSlack * float(gates))),
        random_(options.seed) {}

  std::optional<std::vector<Move>> run() {
    add_trials(2);
    if (trials_[0].size == kUnsolved) return std::nullopt;
    const int64_t each = trials_[0].work + 1, share = options_.work / kRounds;
    add_trials(int(std::min<int64_t>(share / each, kMostSettings)) / 2 * 2 - 2);
    for (int round = 1; round < kRounds && is_promising(); ++round) {
      const size_t count =
          round + 1 < kRounds ? std::clamp<size_t>(trials_.size() / 8 * 2, 2, 8) : 2;
      widen(count, int(std::min<int64_t>(share / (each * int64_t(count)), kWidestBeam)));
    }
    return trials_[0].moves;
  }

 private:
  // A Clifford gate takes about n^2 / 3 entanglers, and a rotation a few.
  bool is_sure_to_shrink() const {
    int needed = network_.width() * network_.width() / 2;
    for (Word rows : network_.pending()) needed += 4 * std::popcount(rows);
    return needed < limit_;
  }

  bool is_promising() const { return kSlack * float(trials_[0].size) < kPromising * float(limit_); }

  SolverOptions new_setting() {
    const bool plain = trials_.empty();
    const auto around = [&](float middle, int octaves) {
      if (plain) return middle;
      const float mantissa = 1 + random_.fraction();
      return middle * std::ldexp(mantissa, random_.between(-octaves, octaves - 1));
    };
    return {
        .limit = limit_,
        .beam = 1,
        .endgame = 0,
        .permute = true,
        .pair_rotations = options_.prices.rotation == 1,
        .discount = plain ? kDiscount : kLeastDiscount + kDiscountSpread * random_.fraction(),
        .tableau_weight = around(kTableauWeight, 3),
        .depth_weight = around(kDepthWeight, 2),
        .noise = around(kNoise, 2),
        .most_work = options_.work * (is_sure_to_shrink() ? kExtraWork : 1),
        .seed = random_.bits(),
    };
  }

  void add_trials(int count) {
    const size_t first = trials_.size();
    for (int i = 0; i < count; ++i) trials_.push_back({new_setting()});
    in_parallel(trials_.size() - first,
                [&](size_t i) { trials_[first + i].run(network_, steiner_); });
    std::ranges::stable_sort(trials_, {}, &Trial::size);
  }

  void widen(size_t count, int beam) {
    if (beam < 2) return;
    in_parallel(count, [&](size_t i) {
      trials_[i].options.beam = beam;
      trials_[i].run(network_, steiner_);
    });
    std::ranges::stable_sort(trials_, {}, &Trial::size);
  }

  const PauliNetwork& network_;
  const SteinerTable& steiner_;
  const ResynthesisOptions& options_;
  const int limit_;
  Random random_;
  std::vector<Trial> trials_;  // the best first
};

std::vector<Wire> wires_in_use(const PauliRotationCircuit& circuit) {
  std::vector<bool> used(circuit.width());
  for (const Step& step : circuit.steps) {
    for (int side = 0; side < step.size(); ++side) used[step.wires[side]] = true;
  }
  std::vector<Wire> wires;
  for (Wire w = 0; w < circuit.width(); ++w) {
    if (used[w]) wires.push_back(w);
  }
  return wires;
}

}  // namespace

std::optional<PauliRotationCircuit> synthesize_pauli_network(const PauliRotationCircuit& circuit,
                                                             const ResynthesisOptions& options) {
  const std::vector<Wire> wires = wires_in_use(circuit);
  const int width = int(wires.size()), gates = int(circuit.cost(options.prices).gates);
  if (gates < width || int(circuit.steps.size()) - gates > kMostRotationsPerGate * gates)
    return std::nullopt;
  const int rotations = int(circuit.steps.size()) - gates;
  if (int64_t{rotations} * words_for(rotations) * width > kExtraWork * options.work / 4)
    return std::nullopt;
  const SteinerTable steiner(width);
  const Window window(circuit, wires);
  PauliNetwork network(width, window.steps());
  const auto moves = Portfolio(network, steiner, options, gates).run();
  if (!moves) return std::nullopt;
  PauliRotationCircuit synthesized = std::move(network).realise(*moves);
  if (!options.free_end) synthesized.make_exchanges();
  return window.replaced(synthesized);
}

}  // namespace ketway
