// Local search. A window is cut out at random, solved afresh as a Pauli network, and put back if it
// is no dearer. Results of equal price count too: they change what later windows see. The solver
// works forwards, so the skeleton is inverted now and then.
#include "passes/network/polish.h"

#include "passes/network/solver.h"
#include "passes/network/window.h"
#include "passes/tune.h"

namespace ketway {
namespace {

TUNE(kMinWires, 3);
TUNE(kMoreWires, 2.7);
TUNE(kMinGates, 2.4);
TUNE(kMoreGates, 2);
TUNE(kBeam, 1.7);
TUNE(kFade, 0.62);
TUNE(kTableau, 0.165);
TUNE(kJitter, 0.14);
TUNE(kEndgame, 6);
TUNE(kUphill, 0);
TUNE(kClimb, 100);
TUNE(kHaste, 0.01);
TUNE(kDepthPrice, 0.15);
TUNE(kPatience, 0.4);
constexpr int kWindowsPerSweep = 16;

class Polisher {
 public:
  Polisher(Skeleton skeleton, const PolishOptions& options)
      : skeleton_(std::move(skeleton)),
        options_(options),
        random_(options.seed),
        starts_(identity_permutation(skeleton_.width())),
        finishes_(starts_),
        cost_(skeleton_.cost(options.prices)) {}

  Polished run() {
    while (work_ < options_.work && cost_.gates > 1) {
      for (int direction = 0; direction < 2; ++direction) {
        for (int i = 0; i < kWindowsPerSweep && work_ < options_.work && cost_.gates > 1; ++i)
          try_window();
        invert();
      }
    }
    Frames moves = identity_frames(skeleton_.width());
    for (Wire w = 0; w < skeleton_.width(); ++w) moves[w].wire = finishes_[w];
    skeleton_.append(moves);
    return {std::move(skeleton_), std::move(starts_)};
  }

 private:
  // Exchanges of wires are first taken out of the skeleton, so that its steps stay on their sites.
  void invert() {
    Frames in_place = skeleton_.ends;
    for (const Frame& frame : skeleton_.ends) in_place[frame.wire] = frame;
    for (Wire& w : finishes_) w = skeleton_.ends[w].wire;
    skeleton_.ends = std::move(in_place);
    skeleton_ = skeleton_.inverse();
    std::swap(starts_, finishes_);
    std::swap(options_.free_start, options_.free_end);
    work_ += 2 * int64_t(skeleton_.steps.size());
  }

  int pick_gate() {
    for (;;) {
      const int index = random_.below(skeleton_.steps.size());
      if (skeleton_.steps[index].size() == 2) return index;
    }
  }

  void try_window() {
    const int most_wires =
        random_.between(int(kMinWires + random_.fraction()), int(kMinWires + kMoreWires + 1));
    const int most_gates = random_.between(int(kMinGates * float(most_wires)),
                                           int((kMinGates + kMoreGates) * float(most_wires)));
    const Window window(skeleton_, pick_gate(),
                        {options_.prices, most_wires, most_gates, &random_});
    const int width = int(window.wires().size());
    work_ += 200 + 2 * window.steps_seen();
    if (window.gates() < width) return;
    const std::vector<Step> steps = window.steps();
    work_ += 300 + 30 * int64_t(steps.size());
    Network network(width, steps);
    const Terrain terrain = options_.graph || !options_.free_end
                                ? Terrain(options_.graph, window.wires())
                                : Terrain(width);
    const bool uphill = cost_.gates < best_gates_ + int(kClimb) &&
                        random_.fraction() < kUphill * (0.8f - float(work_) / float(options_.work));
    const SolverOptions solver{
        .limit = window.gates() + uphill,
        .beam = int(kBeam + random_.fraction()),
        .patience = int(kPatience * 2 * random_.fraction()),
        .endgame = int(kEndgame),
        .permute = options_.free_end && (!options_.graph || window.is_last()),
        .pair_rotations = options_.prices.rotation == 1,
        .fading = kFade,
        .tableau_weight = kTableau * (0.5f + random_.fraction()),
        .haste = kHaste,
        .jitter = kJitter,
        .most_work = INT64_MAX,
        .seed = random_.bits(),
    };
    const auto moves = solve(network, terrain, solver, work_);
    if (moves) consider(window.replaced(std::move(network).realise(*moves)), uphill);
  }

  void consider(Skeleton candidate, bool uphill) {
    work_ += 500 + 3 * int64_t(candidate.steps.size());
    const Cost cost = candidate.cost(options_.prices);
    const float depth_price = kDepthPrice * float(cost_.gates) / float(cost_.depth);
    if (float(cost.gates - cost_.gates) + depth_price * float(cost.depth - cost_.depth) >
        float(uphill))
      return;
    if (cost.gates > cost_.gates + uphill) return;
    skeleton_ = std::move(candidate);
    cost_ = cost;
    best_gates_ = std::min(best_gates_, cost.gates);
  }

  Skeleton skeleton_;
  PolishOptions options_;
  Random random_;
  std::vector<Wire> starts_, finishes_;  // where the original's wires enter and leave `skeleton_`
  Cost cost_;
  int64_t work_ = 0, best_gates_ = cost_.gates;
};

}  // namespace

Polished polish(Skeleton skeleton, const PolishOptions& options) {
  return Polisher(std::move(skeleton), options).run();
}

}  // namespace ketway
