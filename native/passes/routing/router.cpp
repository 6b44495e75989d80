// Where a route through a circuit ends is a good place to start a route through its inverse, and
// either route will do. So each start is refined by going back and forth. The starts compete in
// rounds: after each, half drop out and the beam widens, so that all rounds take equal work.
#include "passes/routing/router.h"

#include "passes/routing/placement.h"
#include "passes/tune.h"

namespace ketway {
namespace {

TUNE(kSweeps, 60);
TUNE(kPasses, 2);
TUNE(kFirstWidth, 2);
TUNE(kMostStarts, 32);
TUNE(kDepthShare, 0.1);
constexpr int kWidestBeam = 4096;

struct Attempt {
  Route route;
  bool backwards = false;

  float merit() const { return float(route.price) + kDepthShare * float(route.depth); }
};

// A start, with the best and the latest route that it has led to.
struct Contender {
  Attempt best, latest;
};

class Router {
 public:
  Router(const Circuit& circuit, const Graph& graph, Prices prices, const RoutingOptions& options)
      : circuit_(circuit),
        graph_(graph),
        prices_(prices),
        options_(options),
        random_(options.seed),
        forwards_(circuit, prices) {}

  Routed run() {
    Attempt best = attempt(new_start(false), false, 1);
    if (best.route.price > 0 && options_.work > 2 * best.route.work) {
      best = options_.freedom.initial_layout ? tournament(best) : widen(best);
    }
    if (!best.backwards) return replay(circuit_, forwards_, graph_, best.route, options_.freedom);
    const Routed reversed = replay(inverse_, *backwards_, graph_, best.route, options_.freedom);
    Routed routed{inverse(reversed.circuit), reversed.circuit.exits};
    routed.circuit.exits = circuit_.exits;
    for (Wire& w : routed.circuit.exits) w = reversed.initial[w];
    return routed;
  }

 private:
  Placement new_start(bool backwards) {
    if (options_.start) return *options_.start;
    constexpr float kFadings[] = {0.95f, 0.8f, 0.99f, 0.9f, 1};
    const float fading = kFadings[starts_++ % std::size(kFadings)];
    return anneal_placement(backwards ? *backwards_ : forwards_, graph_, fading, int(kSweeps),
                            random_);
  }

  Attempt attempt(const Placement& start, bool backwards, int64_t width) {
    const BeamOptions beam{int(std::clamp<int64_t>(width, 1, kWidestBeam)), task_price_,
                           options_.freedom, random_.bits()};
    Attempt result{find_route(backwards ? *backwards_ : forwards_, graph_, start, beam), backwards};
    if (result.route.price <= lowest_price_) {
      lowest_price_ = result.route.price;
      task_price_ = float(lowest_price_) / float(forwards_.tasks.size() + 1);
      steps_ = int64_t(result.route.swaps.size()) + 8;
    }
    return result;
  }

  Attempt widen(const Attempt& first) {
    const Attempt wide = attempt(first.route.start, false, options_.work / steps_);
    return wide.merit() < first.merit() ? wide : first;
  }

  void refine(Contender& contender, int64_t width) {
    contender.latest = attempt(contender.latest.route.end, !contender.latest.backwards, width);
    if (contender.latest.merit() <= contender.best.merit()) contender.best = contender.latest;
  }

  Attempt tournament(const Attempt& first) {
    inverse_ = inverse(circuit_);
    backwards_.emplace(inverse_, prices_);
    const int passes = int(kPasses);
    int rounds = 1;
    while ((2 << (rounds - 1)) <= kMostStarts &&
           (rounds + 1) * (passes + 1) * steps_ * (int64_t(kFirstWidth) << rounds) <= options_.work)
      ++rounds;
    std::vector<Contender> field{{first, first}};
    while (int(field.size()) < 1 << (rounds - 1)) {
      const bool backwards = field.size() % 2;
      const Attempt opening = attempt(new_start(backwards), backwards, 1);
      field.push_back({opening, opening});
    }
    for (;; field.resize(field.size() / 2)) {
      const int64_t width = options_.work / (rounds * passes * steps_ * int64_t(field.size()));
      for (Contender& contender : field) {
        contender.latest = contender.best;
        for (int pass = 0; pass < passes; ++pass) refine(contender, width);
      }
      std::ranges::stable_sort(field, {}, [](const Contender& c) { return c.best.merit(); });
      if (field.size() == 1 || field[0].best.route.price == 0) return field[0].best;
    }
  }

  const Circuit& circuit_;
  const Graph& graph_;
  const Prices prices_;
  const RoutingOptions& options_;
  Random random_;
  const Schedule forwards_;
  Circuit inverse_;
  std::optional<Schedule> backwards_;
  int starts_ = 0;

  // What the cheapest route so far says about the next.
  int lowest_price_ = std::numeric_limits<int>::max();
  float task_price_ = 2;
  int64_t steps_ = 1;
};

}  // namespace

Routed route(const Circuit& circuit, const Graph& graph, Prices prices,
             const RoutingOptions& options) {
  return Router(circuit, graph, prices, options).run();
}

}  // namespace ketway
