// Where a route through a circuit ends is a good place to start a route through its inverse, and
// either route will do. So each start is refined by going back and forth. The starts compete in
// rounds: after each, half drop out and the beam widens, so that all rounds take equal work.
#include "transpile/passes/routing/sabre.h"

#include <memory>

#include "common/parallel.h"
#include "transpile/passes/routing/annealed_layout.h"

namespace ketway {
namespace {

constexpr int kLeastSweeps = 25;
constexpr int kPassesPerRound = 2;
constexpr int kMostStarts = 128;
// One start in this many keeps to the written order of the gates.
constexpr int kStrictEvery = 4;
// What a layer of depth is worth, in gates.
constexpr float kDepthShare = 0.1f;
constexpr int kWidestBeam = 2048;
constexpr int64_t kMostSweeps = 2000;
// The runner-up is kept if the work allows this many passes, and it costs at most this share.
constexpr int kRivalWork = 16;
constexpr float kRivalShare = 1.1f;
constexpr int kFinalists = 2;
// For `anneal_layout`, in turn.
constexpr float kFadings[] = {0.95f, 0.8f, 0.99f, 0.9f, 1};

// A draft, ready to be routed in either direction.
struct Course {
  int draft;
  int64_t gates;
  std::array<const Circuit*, 2> circuits;
  std::array<std::optional<DependencyGraph>, 2> dags{};
  Circuit inverted{};
};

struct Attempt {
  Route route;
  bool backwards = false;

  float merit() const {
    return float(route.price) + route.excess_weight + kDepthShare * float(route.depth);
  }
};

// Close-knit circuits like a strongly concave price, and scattered ones a nearly linear one.
Style random_style(Random& random, bool scattered) {
  const auto between = [&](float low, float high) {
    return low + (high - low) * random.fraction();
  };
  const float root_lateness = between(0.15f, 1.2f);
  return {
      .decay = between(0.36f, 0.56f),
      .power = scattered ? between(0.8f, 1.1f) : between(0.23f, 0.53f),
      .lateness = root_lateness * root_lateness,
      .focus = random.between(2, 4),
  };
}

// One start on one course, and the best route that it has led to.
struct LayoutTrial {
  const Course* course;
  Random random;
  Style style;
  Attempt best{};

  float merit() const { return float(course->gates) + best.merit(); }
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
        courses_(2 * drafts.size()) {}

  std::vector<Finalist> run() {
    enter(options_.work == 0
              ? 1
              : std::max<int>(options_.pinned ? kFinalists : 2 * kFinalists, int(drafts_.size())));
    rank();
    if (options_.work >= kFinalists * field_[0].steps() && !is_settled()) compete();
    std::vector<Finalist> finalists(std::min<size_t>(field_.size(), has_rival() ? kFinalists : 1));
    in_parallel(finalists.size(),
                [&](size_t i) { finalists[i] = {field_[i].course->draft, write(field_[i])}; });
    return finalists;
  }

 private:
  bool is_settled() const { return field_[0].best.route.price == 0; }
  // Whether the second is close enough to overtake the first in the passes that follow.
  bool has_rival() const {
    return !is_settled() && field_.size() > 1 && options_.work > kRivalWork * field_[0].steps() &&
           field_[1].merit() < kRivalShare * field_[0].merit();
  }

  void rank() { std::ranges::stable_sort(field_, {}, &LayoutTrial::merit); }

  // Keeping to the written order of gates that commute can keep to a pattern that routes well.
  const Course& course_for(int entry) {
    const int draft = entry % int(drafts_.size()), round = entry / int(drafts_.size());
    const bool strict = (round + 3 * draft) % kStrictEvery == 3;
    std::unique_ptr<Course>& course = courses_[2 * draft + strict];
    if (course) return *course;
    course = std::make_unique<Course>(
        Course{draft, cost_of(*drafts_[draft], prices_).gates, {drafts_[draft]}});
    const int largest_group = strict ? 1 : kLargestGroup;
    course->dags[0].emplace(*drafts_[draft], prices_, largest_group);
    if (options_.pinned || options_.work == 0) return *course;
    course->inverted = inverse(*drafts_[draft]);
    course->circuits[1] = &course->inverted;
    course->dags[1].emplace(course->inverted, prices_, largest_group);
    return *course;
  }

  // Brings the field up to `size`, each newcomer with a first route.
  void enter(int size) {
    const size_t first = field_.size();
    for (int entry = int(first); entry < size; ++entry) {
      Random random(scramble(options_.seed) + entry);
      const Style style = random_style(random, entry % 3 == 0);
      field_.push_back({&course_for(entry), random, style});
    }
    in_parallel(field_.size() - first, [&](size_t i) {
      LayoutTrial& trial = field_[first + i];
      const bool backwards = trial.course->circuits[1] && trial.random.coin();
      const float fading = kFadings[(first + i) % std::size(kFadings)];
      const DependencyGraph& dag = *trial.course->dags[backwards];
      const Layout start = options_.start
                               ? *options_.start
                               : anneal_layout(dag, graph_, fading, sweeps(dag), trial.random);
      trial.best = attempt(trial, start, backwards, 1);
    });
  }

  int sweeps(const DependencyGraph& dag) const {
    const int64_t share = 3 * options_.work / int64_t(field_.size() * (dag.hub() + 1));
    return kLeastSweeps + int(std::min(share, kMostSweeps));
  }

  Attempt attempt(LayoutTrial& trial, const Layout& start, bool backwards, int64_t width) const {
    const DependencyGraph& dag = *trial.course->dags[backwards];
    const bool known = !trial.best.route.start.empty();
    const float task_price =
        known ? float(trial.best.route.price) / float(dag.tasks.size() + 1) : 2;
    const BeamOptions beam{int(std::clamp<int64_t>(width, 1, kWidestBeam)), trial.style, task_price,
                           options_.pinned, trial.random.bits()};
    return {find_route(dag, graph_, start, beam), backwards};
  }

  void refine(LayoutTrial& trial, int passes, int64_t work) const {
    Attempt latest = trial.best;
    for (int pass = 0; pass < passes && trial.best.route.price > 0; ++pass) {
      const int64_t width = work / (passes * trial.steps());
      latest = options_.pinned ? attempt(trial, latest.route.start, false, width)
                               : attempt(trial, latest.route.end, !latest.backwards, width);
      if (latest.merit() <= trial.best.merit()) trial.best = latest;
    }
  }

  void compete() {
    const int passes = options_.pinned ? 1 : kPassesPerRound;
    const auto affordable = [&](int rounds) {
      const int64_t starts = kFinalists << (rounds - 1);
      return starts <= kMostStarts &&
             rounds * (passes + 1) * starts * field_[0].steps() <= options_.work;
    };
    int rounds = 1;
    while (!options_.pinned && affordable(rounds + 1)) ++rounds;
    enter(kFinalists << (rounds - 1));
    for (int left = rounds; left > 0 && !is_settled(); --left) {
      rank();
      field_.erase(field_.begin() + (kFinalists << (left - 1)), field_.end());
      const int64_t work = options_.work / (rounds * int64_t(field_.size()));
      in_parallel(field_.size(), [&](size_t i) { refine(field_[i], passes, work); });
      rank();
    }
  }

  Routed write(const LayoutTrial& trial) const {
    const auto& [route, backwards] = trial.best;
    const Course& course = *trial.course;
    Routed routed = replay(*course.circuits[backwards], *course.dags[backwards], graph_, route,
                           options_.pinned);
    if (!backwards) return routed;
    Routed forwards{inverse(routed.circuit), routed.circuit.exits};
    forwards.circuit.exits = course.circuits[0]->exits;
    for (Wire& w : forwards.circuit.exits) w = routed.initial[w];
    return forwards;
  }

  const std::span<const Circuit* const> drafts_;
  const CouplingGraph& graph_;
  const Prices prices_;
  const RoutingOptions& options_;
  std::vector<std::unique_ptr<Course>> courses_;  // two for each draft, made when first needed
  std::vector<LayoutTrial> field_;
};

}  // namespace

std::vector<Finalist> route(std::span<const Circuit* const> drafts, const CouplingGraph& graph,
                            Prices prices, const RoutingOptions& options) {
  return SabreRouter(drafts, graph, prices, options).run();
}

}  // namespace ketway
