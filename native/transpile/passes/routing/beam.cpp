// Swap routing by beam search. Moves and lookahead are like SABRE's: swaps for the front layer,
// judged by the distances of the tasks in it and just behind. The beam and the score are our own.
//
// Each step adds one swap, at its cost after synthesis. A state scores what it has paid, plus an
// average for each task left, blended near the front with a concave function of its distance.
#include "transpile/passes/routing/beam.h"

#include <limits>
#include <tuple>
#include <utility>

#include "common/hash_set.h"

namespace ketway {
namespace {

// Tuned: higher gives a longer lookahead, at the cost of time.
constexpr int kHorizon = 5;  // the most tasks that may come before one that is looked at
// Tuned: higher gives more weight to swaps still needed, at the cost of those already made.
constexpr float kOneSwap = 2.8f;  // the price of a task whose wires are one swap apart
// Tuned: higher gives priority to states with more tasks done, at the cost of cheaper ones.
constexpr float kFarMarkup = 1.12f, kNearMarkup = 1.22f;  // on the average price of a task
// Tuned: higher gives shallower circuits, at the cost of gates.
constexpr float kDepthWeight = 0.007f;
// Tuned: higher gives more varied routes, at the cost of following the score.
constexpr float kNoise = 0.05f;
// Tuned: higher gives a freer search, at the cost of longer stalls.
constexpr int kMostIdleSwaps = 12;  // that finish no task; then only the nearest is worked on

struct State {
  RoutingState routing;
  float lookahead = 0;  // the correction for the tasks near the front
  int price = 0;
  int idle_steps = 0;
  int trail = -1;
};

struct Move {
  float score;
  int state;
  Swap swap;
  SwapCost cost;
};

struct BackPointer {
  int previous;
  Swap swap;
};

class Beam {
 public:
  Beam(const DependencyGraph& dag, const CouplingGraph& graph, const BeamOptions& options)
      : dag_(dag),
        graph_(graph),
        options_(options),
        random_(options.seed),
        states_(options.width),
        children_(options.width),
        marks_(dag.firsts.size()) {
    for (float weight = 1; int(weights_.size()) <= kHorizon; weight *= options.heuristic.decay)
      weights_.push_back(weight);
    for (int d = 0; d <= graph.size(); ++d) {
      const float needed = d < 2 ? 0 : kOneSwap * std::pow(float(d - 1), options.heuristic.power);
      excess_.push_back(needed - kNearMarkup * options.task_price);
    }
  }

  Route run(const Layout& start) {
    best_ = {.start = start, .end = start, .swaps = {}, .price = std::numeric_limits<int>::max()};
    states_[0].routing = RoutingState(dag_, graph_, start, options_.pinned, changes_);
    live_ = !finishes(states_[0]);
    while (live_ > 0) step();
    for (int i = best_trail_; i >= 0; i = trail_[i].previous) best_.swaps.push_back(trail_[i].swap);
    std::ranges::reverse(best_.swaps);
    return std::move(best_);
  }

 private:
  void step() {
    moves_.clear();
    for (int i = 0; i < live_; ++i) propose(i);

    const auto last = moves_.begin() + std::min<size_t>(moves_.size(), 3 * options_.width);
    const auto better = [](const Move& a, const Move& b) {
      return std::tie(a.score, a.state, a.swap.from, a.swap.to) <
             std::tie(b.score, b.state, b.swap.from, b.swap.to);
    };
    std::nth_element(moves_.begin(), last, moves_.end(), better);
    std::sort(moves_.begin(), last, better);
    seen_.clear();
    live_ = 0;
    for (auto move = moves_.begin(); move != last && live_ < options_.width; ++move) {
      if (seen_.insert(states_[move->state].routing.hash_after(move->swap)))
        live_ += make(*move, children_[live_]);
    }
    std::swap(states_, children_);
  }

  // Lists the swaps that bring the wires of the most urgent tasks closer. A wire that no gate has
  // touched yet may also start somewhere else instead, next to its partner.
  void propose(int index) {
    const RoutingState& routing = states_[index].routing;
    const size_t first = moves_.size();
    for (const auto& [_, task] : most_urgent(states_[index])) {
      const RoutingState::Waiting& waiting = routing.front()[task];
      for (const auto& [mover, partner] :
           {std::pair{waiting.a, waiting.b}, {waiting.b, waiting.a}}) {
        const PhysicalQubit from = routing.cursor(mover).qubit,
                            goal = routing.cursor(partner).qubit;
        const uint16_t* distances = graph_.distances_from(goal);
        for (PhysicalQubit to : graph_.neighbours(from)) {
          if (distances[to] < distances[from] && !has_move(first, {from, to}))
            add_move(index, {from, to});
        }
        if (!routing.is_untouched(from)) continue;
        for (PhysicalQubit to : graph_.neighbours(goal)) {
          if (routing.is_untouched(to) && !has_move(first, {from, to})) add_move(index, {from, to});
        }
      }
    }
  }

  void add_move(int index, Swap swap) {
    const State& state = states_[index];
    const RoutingState& routing = state.routing;
    const SwapCost cost = routing.cost_of(swap);
    const int price = state.price + cost.price;
    const float extra =
        cost.price ? float(cost.price) * (graph_.edge_weight(swap.from, swap.to) - 1) : 0;
    const float paid = float(price) + (routing.excess_weight() + extra);
    if (paid >= best_paid()) return;
    const int depth = std::max(
        routing.depth(), std::max(routing.clock(swap.from), routing.clock(swap.to)) + cost.price);
    const float rest = kFarMarkup * options_.task_price * float(routing.tasks_left()) +
                       state.lookahead + lookahead_change(routing, swap.from, swap.to) +
                       lookahead_change(routing, swap.to, swap.from);
    const float score = paid + rest + kDepthWeight * float(depth) + kNoise * random_.fraction();
    moves_.push_back({score, index, swap, cost});
  }

  bool has_move(size_t first, Swap swap) const {
    return std::any_of(moves_.begin() + first, moves_.end(), [&](const Move& move) {
      return std::minmax(move.swap.from, move.swap.to) == std::minmax(swap.from, swap.to);
    });
  }

  // The tasks of the front layer that are closest to being done and earliest in the circuit.
  std::span<const std::pair<float, int>> most_urgent(const State& state) {
    const RoutingState& routing = state.routing;
    const size_t size = state.idle_steps > kMostIdleSwaps ? 1 : options_.heuristic.front_size;
    urgent_.clear();
    int index = 0;
    for (const RoutingState::Waiting& task : routing.front()) {
      const int distance =
          graph_.distance(routing.cursor(task.a).qubit, routing.cursor(task.b).qubit);
      const std::pair entry{
          float(distance) + options_.heuristic.level_weight * float(dag_.ends[task.position].level),
          index++};
      if (urgent_.size() == size && !(entry < urgent_.back())) continue;
      if (urgent_.size() == size) urgent_.pop_back();
      urgent_.insert(std::ranges::upper_bound(urgent_, entry), entry);
    }
    return urgent_;
  }

  // Calls `visit` with the partner and the weight of each task near the front of a wire.
  template <class Visit>
  void look_ahead(const RoutingState& routing, Wire w, Visit&& visit) const {
    const RoutingState::Cursor& cursor = routing.cursor(w);
    const auto reach = [&](const TaskEnd& end, int rank) {
      const RoutingState::Cursor& other = routing.cursor(end.partner);
      rank = std::max(rank, end.partner_start - other.done);
      if (rank <= kHorizon) visit(end.partner, other.qubit, weights_[rank]);
    };
    const TaskEnd* end = &dag_.ends[cursor.open];
    for_each_bit(cursor.pending, 0, [&](int bit) { reach(end[bit], 0); });
    for (end += end->group_size; end->start - cursor.done <= kHorizon; ++end) {
      reach(*end, end->start - cursor.done);
    }
  }

  // How the lookahead changes when the wire on `from`, if any, goes to `to`.
  float lookahead_change(const RoutingState& routing, PhysicalQubit from, PhysicalQubit to) const {
    if (routing.wire_at(from) == kNoWire) return 0;
    const uint16_t *before = graph_.distances_from(from), *after = graph_.distances_from(to);
    float change = 0;
    look_ahead(routing, routing.wire_at(from), [&](Wire, PhysicalQubit qubit, float weight) {
      change += weight * (excess_[after[qubit]] - excess_[before[qubit]]);
    });
    return change;
  }

  // The part of the lookahead that concerns the marked wires.
  float lookahead_of_marked(const RoutingState& routing) const {
    float total = 0;
    for (Wire w : marked_) {
      const uint16_t* distances = graph_.distances_from(routing.cursor(w).qubit);
      look_ahead(routing, w, [&](Wire partner, PhysicalQubit qubit, float weight) {
        total += (marks_[partner] ? 0.5f : 1.0f) * weight * excess_[distances[qubit]];
      });
    }
    return total;
  }

  // Makes a move's state, and says whether it is worth going on from.
  bool make(const Move& move, State& child) {
    const State& parent = states_[move.state];
    child = parent;
    child.routing.apply(move.swap, move.cost, changes_);
    child.price += move.cost.price;
    child.idle_steps = changes_.positions.empty() ? parent.idle_steps + 1 : 0;
    child.trail = int(trail_.size());
    trail_.push_back({parent.trail, move.swap});
    if (finishes(child)) return false;
    marked_.clear();
    for (Wire w : changes_.wires) {
      if (!std::exchange(marks_[w], 1)) marked_.push_back(w);
    }
    child.lookahead += lookahead_of_marked(child.routing) - lookahead_of_marked(parent.routing);
    for (Wire w : marked_) marks_[w] = 0;
    return true;
  }

  float best_paid() const { return float(best_.price) + best_.excess_weight; }

  bool finishes(const State& state) {
    if (state.routing.tasks_left() > 0) return false;
    if (float(state.price) + state.routing.excess_weight() < best_paid()) {
      best_.price = state.price;
      best_.excess_weight = state.routing.excess_weight();
      best_.depth = state.routing.depth();
      best_.end = state.routing.layout();
      best_trail_ = state.trail;
    }
    return true;
  }

  const DependencyGraph& dag_;
  const CouplingGraph& graph_;
  const BeamOptions options_;
  Random random_;

  std::vector<float> weights_;  // by the number of tasks that must come first
  std::vector<float> excess_;   // what a task costs above the average, by distance
  std::vector<State> states_, children_;
  int live_ = 0;
  std::vector<BackPointer> trail_;
  Route best_;
  int best_trail_ = -1;

  // Scratch space.
  std::vector<Move> moves_;
  std::vector<std::pair<float, int>> urgent_;
  std::vector<uint8_t> marks_;
  std::vector<Wire> marked_;
  HashSet seen_;
  RoutingState::Changes changes_;
};

}  // namespace

Route find_route(const DependencyGraph& dag, const CouplingGraph& graph, const Layout& start,
                 const BeamOptions& options) {
  return Beam(dag, graph, options).run(start);
}

}  // namespace ketway
