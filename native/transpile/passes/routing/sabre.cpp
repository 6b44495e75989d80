// Layout and routing by SABRE's reverse traversal (Li, Ding and Xie, 2019, arXiv:1809.02573): where
// a route through a circuit ends is a good start for a route through its inverse. Unlike in SABRE,
// each traversal is a beam search (beam.cpp), the best in either direction is kept, and trials
// compete by successive halving: each round drops half of them and doubles the work of the rest.
#include "transpile/passes/routing/sabre.h"

#include <memory>

#include "common/parallel.h"
#include "transpile/passes/routing/annealed_layout.h"

namespace ketway {
namespace {

constexpr int kFinalists = 2;
// Tuned: higher gives better annealed layouts, at the cost of time.
constexpr int64_t kLeastSweeps = 25, kMostSweeps = 2000, kSweepsPerWork = 3;
// Tuned: higher gives more refined layouts, at the cost of fewer trials and narrower beams.
constexpr int kPassesPerRound = 2;
// Tuned: higher gives fewer gates where much work is allowed, at the cost of time and memory.
constexpr int kMostTrials = 128, kWidestBeam = 2048;
// Tuned: higher gives more trials that commute gates, at the cost of trials in written order.
constexpr int kStrictEvery = 4;
// Tuned: higher gives shallower circuits, at the cost of gates.
constexpr float kDepthShare = 0.1f;  // what a layer of depth is worth, in gates
// Tuned: higher gives less time on second routes, at the cost of some that would win.
constexpr int kRunnerUpPasses = 16;
// Tuned: higher gives more second routes a chance to win, at the cost of time.
constexpr float kRunnerUpRatio = 1.1f;
// Tuned: higher gives layouts that suit late gates, at the cost of early ones.
constexpr float kLayoutDecays[] = {0.95f, 0.8f, 0.99f, 0.9f, 1};  // taken in turn
// Tuned: higher gives more weight to the lookahead, at the cost of the front layer.
constexpr float kDecays[] = {0.36f, 0.56f};  // this and those below are ranges to draw from
// Tuned: higher gives more pull on distant pairs, at the cost of finishing near ones.
constexpr float kLinearPowers[] = {0.8f, 1.1f}, kConcavePowers[] = {0.23f, 0.53f};
// Tuned: higher gives priority to early tasks, at the cost of near ones.
constexpr float kRootLevelWeights[] = {0.15f, 1.2f};
// Tuned: higher gives more swaps to choose from, at the cost of time.
constexpr int kLeastFront = 2, kMostFront = 4;

// A draft, ready to be routed in either direction.
struct Problem {
  int draft;
  int64_t gates;
  std::array<const Circuit*, 2> circuits;
  std::array<std::optional<DependencyGraph>, 2> dags{};
  Circuit inverted{};
};

struct Traversal {
  Route route;
  bool backwards = false;

  float score() const {
    return float(route.price) + route.excess_weight + kDepthShare * float(route.depth);
  }
};

// A strongly concave price suits circuits of local gates, and a nearly linear one scattered gates.
HeuristicOptions random_heuristic(Random& random, bool scattered) {
  const auto within = [&](const float* ends) {
    return ends[0] + (ends[1] - ends[0]) * random.fraction();
  };
  const float root = within(kRootLevelWeights);
  return {
      .decay = within(kDecays),
      .power = within(scattered ? kLinearPowers : kConcavePowers),
      .level_weight = root * root,
      .front_size = random.between(kLeastFront, kMostFront),
  };
}

// One initial layout for one problem, and the best route that it has led to.
struct LayoutTrial {
  const Problem* problem;
  Random random;
  HeuristicOptions heuristic;
  Traversal best{};

  float score() const { return float(problem->gates) + best.score(); }
  int64_t steps() const { return int64_t(best.route.swaps.size()) + 8; }
};

class SabreRouter {
 public:
  SabreRouter(std::span<const Circuit* const> drafts, const CouplingGraph& graph, Prices prices,
              const RoutingOptions& options)
      : drafts_(drafts),
        graph_(graph),
        prices_(prices),
        options_(options),
        problems_(2 * drafts.size()) {}

  std::vector<Finalist> run() {
    add_trials(options_.work == 0 ? 1
                                  : std::max<int>(options_.pinned ? kFinalists : 2 * kFinalists,
                                                  int(drafts_.size())));
    rank();
    if (options_.work >= kFinalists * trials_[0].steps() && !is_settled()) halve_successively();
    std::vector<Finalist> finalists(
        std::min<size_t>(trials_.size(), keeps_runner_up() ? kFinalists : 1));
    in_parallel(finalists.size(),
                [&](size_t i) { finalists[i] = {trials_[i].problem->draft, write(trials_[i])}; });
    return finalists;
  }

 private:
  bool is_settled() const { return trials_[0].best.route.price == 0; }
  // Whether the second trial is close enough to overtake the first in later passes.
  bool keeps_runner_up() const {
    return !is_settled() && trials_.size() > 1 &&
           options_.work > kRunnerUpPasses * trials_[0].steps() &&
           trials_[1].score() < kRunnerUpRatio * trials_[0].score();
  }

  void rank() { std::ranges::stable_sort(trials_, {}, &LayoutTrial::score); }

  // Some trials commute no gates, since the written order may have a pattern that routes well.
  const Problem& problem_for(int index) {
    const int draft = index % int(drafts_.size()), round = index / int(drafts_.size());
    const bool strict = options_.in_order || (round + 3 * draft) % kStrictEvery == kStrictEvery - 1;
    std::unique_ptr<Problem>& problem = problems_[2 * draft + strict];
    if (problem) return *problem;
    problem = std::make_unique<Problem>(
        Problem{draft, cost_of(*drafts_[draft], prices_).gates, {drafts_[draft]}});
    const int largest_group = strict ? 1 : kLargestGroup;
    problem->dags[0].emplace(*drafts_[draft], prices_, largest_group);
    if (options_.pinned || options_.work == 0) return *problem;
    problem->inverted = inverse(*drafts_[draft]);
    problem->circuits[1] = &problem->inverted;
    problem->dags[1].emplace(problem->inverted, prices_, largest_group);
    return *problem;
  }

  // Adds trials until there are `size`, and routes each new one once.
  void add_trials(int size) {
    const size_t first = trials_.size();
    for (int index = int(first); index < size; ++index) {
      Random random(scramble(options_.seed) + index);
      const HeuristicOptions heuristic = random_heuristic(random, index % 3 == 0);
      trials_.push_back({&problem_for(index), random, heuristic});
    }
    in_parallel(trials_.size() - first, [&](size_t i) {
      LayoutTrial& trial = trials_[first + i];
      const bool backwards = trial.problem->circuits[1] && trial.random.coin();
      const float decay = kLayoutDecays[(first + i) % std::size(kLayoutDecays)];
      const DependencyGraph& dag = *trial.problem->dags[backwards];
      const Layout start = options_.start
                               ? *options_.start
                               : anneal_layout(dag, graph_, decay, sweeps(dag), trial.random);
      trial.best = traverse(trial, start, backwards, 1);
    });
  }

  int sweeps(const DependencyGraph& dag) const {
    const int64_t share =
        kSweepsPerWork * options_.work / int64_t(trials_.size() * (dag.hub() + 1));
    return int(kLeastSweeps + std::min(share, kMostSweeps));
  }

  Traversal traverse(LayoutTrial& trial, const Layout& start, bool backwards, int64_t width) const {
    const DependencyGraph& dag = *trial.problem->dags[backwards];
    const bool known = !trial.best.route.start.empty();
    const float task_price =
        known ? float(trial.best.route.price) / float(dag.tasks.size() + 1) : 2;
    const BeamOptions beam{int(std::clamp<int64_t>(width, 1, kWidestBeam)), trial.heuristic,
                           task_price, options_.pinned, trial.random.bits()};
    return {find_route(dag, graph_, start, beam), backwards};
  }

  void refine(LayoutTrial& trial, int passes, int64_t work) const {
    Traversal latest = trial.best;
    for (int pass = 0; pass < passes && trial.best.route.price > 0; ++pass) {
      const int64_t width = work / (passes * trial.steps());
      latest = options_.pinned ? traverse(trial, latest.route.start, false, width)
                               : traverse(trial, latest.route.end, !latest.backwards, width);
      if (latest.score() <= trial.best.score()) trial.best = latest;
    }
  }

  void halve_successively() {
    const int passes = options_.pinned ? 1 : kPassesPerRound;
    const auto affordable = [&](int rounds) {
      const int64_t starts = kFinalists << (rounds - 1);
      return starts <= kMostTrials &&
             rounds * (passes + 1) * starts * trials_[0].steps() <= options_.work;
    };
    int rounds = 1;
    while (!options_.pinned && affordable(rounds + 1)) ++rounds;
    add_trials(kFinalists << (rounds - 1));
    for (int left = rounds; left > 0 && !is_settled(); --left) {
      rank();
      trials_.erase(trials_.begin() + (kFinalists << (left - 1)), trials_.end());
      const int64_t work = options_.work / (rounds * int64_t(trials_.size()));
      in_parallel(trials_.size(), [&](size_t i) { refine(trials_[i], passes, work); });
      rank();
    }
  }

  Routed write(const LayoutTrial& trial) const {
    const auto& [route, backwards] = trial.best;
    const Problem& problem = *trial.problem;
    Routed routed = replay(*problem.circuits[backwards], *problem.dags[backwards], graph_, route,
                           options_.pinned);
    if (!backwards) return routed;
    Routed forwards{inverse(routed.circuit), routed.circuit.exits};
    forwards.circuit.exits = problem.circuits[0]->exits;
    for (Wire& w : forwards.circuit.exits) w = routed.initial[w];
    return forwards;
  }

  const std::span<const Circuit* const> drafts_;
  const CouplingGraph& graph_;
  const Prices prices_;
  const RoutingOptions& options_;
  std::vector<std::unique_ptr<Problem>> problems_;  // two for each draft, made when first needed
  std::vector<LayoutTrial> trials_;
};

}  // namespace

std::vector<Finalist> route(std::span<const Circuit* const> drafts, const CouplingGraph& graph,
                            Prices prices, const RoutingOptions& options) {
  return SabreRouter(drafts, graph, prices, options).run();
}

}  // namespace ketway
