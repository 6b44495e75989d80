// Moves a routed circuit to the isomorphic subgraph with the least error, as mapomatic does (Nation
// and Treinish, 2023, arXiv:2209.15512). That lists subgraphs by VF2; our own search takes off all
// wires, or those around one, and places them again one at a time by beam search. Each goes next to
// its partners, and no further from any other wire than the path of gates between them.
#include "transpile/passes/layout/low_error_layout.h"

#include <tuple>

#include "common/random.h"

namespace ketway {
namespace {

// Tuned: higher gives more searches, at the cost of narrower beams.
constexpr int kSearches = 4;  // of all the wires, roughly
// Tuned: higher gives more local repairs, at the cost of searches of all the wires.
constexpr int kWholeEvery = 3;
constexpr int kFar = INT16_MAX;

struct State {
  Layout qubits;
  std::vector<uint8_t> taken;
  double log_infidelity;
};

struct Move {
  double log_infidelity;
  int state;
  PhysicalQubit qubit;

  auto operator<=>(const Move&) const = default;
};

// The wires nearest to `root` through gates, nearest first, and the distances of all.
struct Neighbourhood {
  std::vector<Wire> wires;
  std::vector<int> distances;

  Neighbourhood(const Usage& usage, Wire root) : wires{root}, distances(usage.wires.size(), kFar) {
    distances[root] = 0;
    for (size_t i = 0; i < wires.size(); ++i) {
      for (const auto& [partner, _] : usage.interactions[wires[i]]) {
        if (distances[partner] != kFar) continue;
        distances[partner] = distances[wires[i]] + 1;
        wires.push_back(partner);
      }
    }
  }
};

class LayoutSearch {
 public:
  LayoutSearch(const Usage& usage, const ErrorModel& errors, int64_t work, uint64_t seed)
      : usage_(usage),
        errors_(errors),
        graph_(errors.graph()),
        work_left_(work),
        random_(seed),
        all_qubits_(identity_permutation(graph_.size())),
        best_(usage.wires.size(), kNoQubit) {
    for (Wire w = 0; w < Wire(best_.size()); ++w) {
      if (usage.interactions[w].empty() && usage.wires[w].dot({1, 1, 1}) == 0) continue;
      used_.push_back(best_[w] = w);
    }
    const size_t tries = kSearches * (used_.size() + 1) * (graph_.neighbours(0).size() + 1);
    width_ = 1 + size_t(work) / tries;
  }

  Layout run() {
    const bool is_exact = place_again(used_);
    for (size_t search = 1; !is_exact && work_left_ > 0 && search < 2 * used_.size(); ++search)
      place_again(search % kWholeEvery == 0 ? used_ : some_wires());
    return completed();
  }

 private:
  std::vector<Wire> some_wires() {
    std::vector<Wire> wires = Neighbourhood(usage_, used_[random_.below(used_.size())]).wires;
    wires.resize(1 + random_.below(wires.size()));
    for (Wire w : used_) {
      if (usage_.interactions[w].empty() && w != wires[0]) wires.push_back(w);
    }
    return wires;
  }

  // Returns whether the beam had room for every way of doing so.
  bool place_again(std::vector<Wire> lifted) {
    State start{best_, std::vector<uint8_t>(graph_.size()), 0};
    for (Wire w : lifted) start.qubits[w] = kNoQubit;
    for (PhysicalQubit s : start.qubits) {
      if (s != kNoQubit) start.taken[s] = true;
    }
    start.log_infidelity = usage_.log_infidelity(errors_, start.qubits);
    const double limit = usage_.log_infidelity(errors_, best_) * (1 - 1e-9);
    work_left_ -= graph_.size();
    std::vector<State> beam{start};
    bool had_room = true;
    while (!lifted.empty() && !beam.empty()) {
      beam = placed(take_next(lifted, beam[0].qubits), beam, limit);
      had_room &= beam.size() < width_;
    }
    if (!beam.empty()) best_ = beam[0].qubits;
    return had_room;
  }

  // The wire with most partners in place, and of those the busiest, up to a random factor.
  Wire take_next(std::vector<Wire>& lifted, const Layout& qubits) {
    std::tuple<int, float, Wire> best{-1, 0, kNoWire};
    for (Wire w : lifted) {
      int anchors = 0;
      float gates = 0;
      for (const auto& edge : usage_.interactions[w]) {
        anchors += qubits[edge.partner] != kNoQubit;
        gates += edge.gates.total();
      }
      best = std::max(best, {anchors, gates * (0.2f + random_.fraction()), w});
    }
    std::erase(lifted, std::get<2>(best));
    return std::get<2>(best);
  }

  std::vector<State> placed(Wire w, const std::vector<State>& beam, double limit) {
    const Neighbourhood around(usage_, w);
    const auto anchor = std::ranges::find_if(usage_.interactions[w], [&](const auto& edge) {
      return beam[0].qubits[edge.partner] != kNoQubit;
    });
    std::vector<Move> moves;
    for (int i = 0; i < int(beam.size()); ++i) {
      const State& state = beam[i];
      for (PhysicalQubit s : anchor == usage_.interactions[w].end()
                                 ? std::span<const PhysicalQubit>(all_qubits_)
                                 : graph_.neighbours(state.qubits[anchor->partner])) {
        --work_left_;
        if (state.taken[s] || !has_room(state, w, s) || !is_within_reach(state, around, s))
          continue;
        if (const double log_infidelity = state.log_infidelity + log_infidelity_on(state, w, s);
            log_infidelity < limit)
          moves.push_back({log_infidelity, i, s});
      }
    }
    const auto last = moves.begin() + std::min(moves.size(), width_);
    std::partial_sort(moves.begin(), last, moves.end());
    std::vector<State> next;
    for (auto move = moves.begin(); move != last; ++move) {
      State& state = next.emplace_back(beam[move->state]);
      state.qubits[w] = move->qubit, state.taken[move->qubit] = true,
      state.log_infidelity = move->log_infidelity;
    }
    return next;
  }

  bool has_room(const State& state, Wire w, PhysicalQubit s) const {
    const auto waiting = std::ranges::count_if(usage_.interactions[w], [&](const auto& edge) {
      return state.qubits[edge.partner] == kNoQubit;
    });
    return waiting <= std::ranges::count_if(graph_.neighbours(s),
                                            [&](PhysicalQubit t) { return !state.taken[t]; });
  }

  bool is_within_reach(const State& state, const Neighbourhood& around, PhysicalQubit s) const {
    return std::ranges::all_of(around.wires, [&](Wire other) {
      return state.qubits[other] == kNoQubit ||
             graph_.distance(s, state.qubits[other]) <= around.distances[other];
    });
  }

  double log_infidelity_on(const State& state, Wire w, PhysicalQubit s) const {
    double log_infidelity = usage_.wires[w].dot(errors_.qubit(s));
    for (const auto& [partner, gates] : usage_.interactions[w]) {
      if (state.qubits[partner] != kNoQubit)
        log_infidelity += gates.dot(errors_.edge(s, state.qubits[partner]));
    }
    return log_infidelity;
  }

  // Wires that nothing acts on get the physical qubits that are left.
  Layout completed() const {
    std::vector<PhysicalQubit> free = all_qubits_;
    for (Wire w : used_) free[best_[w]] = kNoQubit;
    std::erase(free, kNoQubit);
    Layout qubits = best_;
    auto next = free.begin();
    for (PhysicalQubit& s : qubits) s = s == kNoQubit ? *next++ : s;
    return qubits;
  }

  const Usage& usage_;
  const ErrorModel& errors_;
  const CouplingGraph& graph_;
  int64_t work_left_;
  Random random_;
  const std::vector<PhysicalQubit> all_qubits_;
  std::vector<Wire> used_;
  Layout best_;
  size_t width_;
};

}  // namespace

Layout find_low_error_layout(const Usage& usage, const ErrorModel& errors, int64_t work,
                             uint64_t seed) {
  return LayoutSearch(usage, errors, work, seed).run();
}

Circuit moved(const Circuit& circuit, int width, const Layout& qubits) {
  Circuit result{.width = width,
                 .ops = circuit.ops,
                 .fences = circuit.fences,
                 .exits = circuit.exits,
                 .wants_log = false,
                 .log = {}};
  const auto move = [&](std::span<Wire> wires) {
    for (Wire& w : wires) w = w == kNoWire ? w : qubits[w];
  };
  for (Op& op : result.ops) move(op.wires);
  for (Fence& fence : result.fences) move(fence.wires);
  move(result.exits);
  return result;
}

}  // namespace ketway
