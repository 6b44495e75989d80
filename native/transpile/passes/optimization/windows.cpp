// Peephole resynthesis by local search. A random window is synthesised afresh as a Pauli network,
// and kept if it costs no more: ties change what later windows see. The solver works forwards, so
// the circuit is inverted now and then. GUOQ (Xu et al., 2025, arXiv:2411.04104) also resynthesises
// random subcircuits, but from their unitaries; the use of Pauli networks here is our own.
#include "transpile/passes/optimization/windows.h"

#include "transpile/passes/synthesis/pauli_network/solver.h"
#include "transpile/passes/synthesis/pauli_network/window.h"

namespace ketway {
namespace {

// Tuned: higher gives larger windows, at the cost of fewer windows.
constexpr float kLargerChance = 0.25f, kGatesPerWire = 2.3f, kGatesPerWireStep = 0.5f;
// Tuned: higher gives better solutions for each window, at the cost of fewer windows.
constexpr float kBeam = 1.3f, kBeamStep = 2.2f;
// Tuned: higher gives more ways to finish a tableau, at the cost of time.
constexpr int kEndgame = 6;
// Tuned: higher gives more weight to later rotations, at the cost of those that are ready.
constexpr float kDiscount = 0.62f;
// Tuned: higher gives a cheaper final Clifford gate, at the cost of dearer rotations.
constexpr float kLeastTableauWeight = 0.08f, kTableauWeightSpread = 0.17f;
// Tuned: higher gives more varied solutions, at the cost of following the score.
constexpr float kNoise = 0.14f;
// Tuned: higher gives shallower circuits, at the cost of gates.
constexpr float kDepthWeight = 0.01f, kDepthPrice = 0.06f;  // in the solver; in accepting
// Tuned: higher gives less time spent inverting, at the cost of rarer changes of direction.
constexpr int kWindowsPerSweep = 16;

class WindowSearch {
 public:
  WindowSearch(PauliRotationCircuit circuit, const ResynthesisOptions& options)
      : circuit_(std::move(circuit)),
        options_(options),
        random_(options.seed),
        starts_(identity_permutation(circuit_.width())),
        finishes_(starts_),
        cost_(circuit_.cost(options.prices)),
        excess_weight_(excess_weight_of(circuit_)) {}

  ResynthesizedRun run() {
    while (work_ < options_.work && cost_.gates > 1) {
      for (int direction = 0; direction < 2; ++direction) {
        for (int i = 0; i < kWindowsPerSweep && work_ < options_.work && cost_.gates > 1; ++i)
          try_window();
        invert();
      }
    }
    Frames moves = identity_frames(circuit_.width());
    for (Wire w = 0; w < circuit_.width(); ++w) moves[w].wire = finishes_[w];
    circuit_.append(moves);
    return {std::move(circuit_), std::move(starts_)};
  }

 private:
  // The final permutation is taken out first, so that the steps stay on their physical qubits.
  void invert() {
    Frames in_place = circuit_.ends;
    for (const Frame& frame : circuit_.ends) in_place[frame.wire] = frame;
    for (Wire& w : finishes_) w = circuit_.ends[w].wire;
    circuit_.ends = std::move(in_place);
    circuit_ = circuit_.inverse();
    std::swap(starts_, finishes_);
    std::swap(options_.free_start, options_.free_end);
    work_ += 2 * int64_t(circuit_.steps.size());
  }

  int pick_gate() {
    for (;;) {
      const int index = random_.below(circuit_.steps.size());
      if (circuit_.steps[index].size() == 2) return index;
    }
  }

  // Each size of window takes a few times the work of the one below, and is that much rarer.
  void try_window() {
    int size = 0;
    while (size < options_.reach && random_.fraction() < kLargerChance) ++size;
    const int most_wires = 3 + size + random_.below(3);
    const float gates_per_wire =
        kGatesPerWire + kGatesPerWireStep * float(size) + 2 * random_.fraction();
    const Window window(
        circuit_, pick_gate(),
        {options_.prices, most_wires, int(gates_per_wire * float(most_wires)), &random_});
    work_ += 200 + 2 * window.steps_seen();
    if (window.gates() >= int(window.wires().size())) resolve(window, size);
  }

  void resolve(const Window& window, int size) {
    const int width = int(window.wires().size());
    const std::vector<Step> steps = window.steps();
    work_ += 300 + 30 * int64_t(steps.size());
    PauliNetwork network(width, steps);
    const bool needs_homes = options_.graph || !options_.free_end;
    const SteinerTable steiner =
        needs_homes ? SteinerTable(options_.graph, window.wires()) : SteinerTable(width);
    float beam = kBeam;
    for (int i = 0; i < size; ++i) beam *= kBeamStep;
    const SolverOptions solver{
        .limit = window.gates(),
        .beam = int(beam + random_.fraction()),
        .endgame = kEndgame,
        .permute = options_.free_end && (!options_.graph || window.is_last()),
        .pair_rotations = options_.prices.rotation == 1,
        .discount = kDiscount,
        .tableau_weight = kLeastTableauWeight + kTableauWeightSpread * random_.fraction(),
        .depth_weight = kDepthWeight,
        .noise = kNoise,
        .most_work = INT64_MAX,
        .seed = random_.bits(),
    };
    const auto moves = solve(network, steiner, solver, work_);
    if (moves) consider(window.replaced(std::move(network).realise(*moves)));
  }

  // What the edge weights of its gates come to, above 1 for each.
  double excess_weight_of(const PauliRotationCircuit& circuit) const {
    if (!options_.graph || !options_.graph->is_weighted()) return 0;
    double total = 0;
    for (const Step& step : circuit.steps) {
      if (step.size() == 2)
        total += step.price(options_.prices) *
                 (options_.graph->edge_weight(step.wires[0], step.wires[1]) - 1.0);
    }
    return total;
  }

  void consider(PauliRotationCircuit candidate) {
    work_ += 500 + 3 * int64_t(candidate.steps.size());
    const Cost cost = candidate.cost(options_.prices);
    const float depth_price = kDepthPrice * float(cost_.gates) / float(cost_.depth);
    const double excess_weight = excess_weight_of(candidate);
    const float saved = float(double(cost_.gates - cost.gates) + excess_weight_ - excess_weight);
    if (saved < 0 || saved < depth_price * float(cost.depth - cost_.depth)) return;
    circuit_ = std::move(candidate);
    cost_ = cost;
    excess_weight_ = excess_weight;
  }

  PauliRotationCircuit circuit_;
  ResynthesisOptions options_;
  Random random_;
  std::vector<Wire> starts_, finishes_;  // where the original's wires enter and leave `circuit_`
  Cost cost_;
  double excess_weight_;
  int64_t work_ = 0;
};

}  // namespace

ResynthesizedRun resynthesize_windows(PauliRotationCircuit circuit,
                                      const ResynthesisOptions& options) {
  return WindowSearch(std::move(circuit), options).run();
}

}  // namespace ketway
