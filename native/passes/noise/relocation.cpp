// A routed circuit fits wherever the graph of its gates does, and the places differ only in noise.
// Wires are lifted off the device, all of them or those around one wire, and put back one at a time
// by a beam search. Each goes next to its partners, and no further from any other wire than the
// path of gates between them, which rules out early the loops that cannot close.
#include "passes/noise/relocation.h"

#include <tuple>

#include "passes/random.h"

namespace ketway {
namespace {

// The work is for about this many searches of all the wires.
constexpr int kSearches = 4;
constexpr int kFar = INT16_MAX;

struct State {
  Placement sites;
  std::vector<uint8_t> taken;
  double loss;
};

struct Move {
  double loss;
  int state;
  Site site;

  auto operator<=>(const Move&) const = default;
};

// The wires nearest to `root` through gates, nearest first, and the distances of all.
struct Surroundings {
  std::vector<Wire> wires;
  std::vector<int> distances;

  Surroundings(const Load& load, Wire root) : wires{root}, distances(load.wires.size(), kFar) {
    distances[root] = 0;
    for (size_t i = 0; i < wires.size(); ++i) {
      for (const auto& [partner, _] : load.bonds[wires[i]]) {
        if (distances[partner] != kFar) continue;
        distances[partner] = distances[wires[i]] + 1;
        wires.push_back(partner);
      }
    }
  }
};

class Relocator {
 public:
  Relocator(const Load& load, const Noise& noise, int64_t work, uint64_t seed)
      : load_(load),
        noise_(noise),
        graph_(noise.graph()),
        work_left_(work),
        random_(seed),
        all_sites_(identity_permutation(graph_.size())),
        best_(load.wires.size(), kNoSite) {
    for (Wire w = 0; w < Wire(best_.size()); ++w) {
      if (load.bonds[w].empty() && load.wires[w].dot({1, 1, 1}) == 0) continue;
      used_.push_back(best_[w] = w);
    }
    const size_t tries = kSearches * (used_.size() + 1) * (graph_.neighbours(0).size() + 1);
    width_ = 1 + size_t(work) / tries;
  }

  Placement run() {
    const bool is_exact = put_back(used_);
    for (size_t search = 1; !is_exact && work_left_ > 0 && search < 2 * used_.size(); ++search)
      put_back(search % 3 == 0 ? used_ : some_wires());
    return completed();
  }

 private:
  std::vector<Wire> some_wires() {
    std::vector<Wire> wires = Surroundings(load_, used_[random_.below(used_.size())]).wires;
    wires.resize(1 + random_.below(wires.size()));
    for (Wire w : used_) {
      if (load_.bonds[w].empty() && w != wires[0]) wires.push_back(w);
    }
    return wires;
  }

  // Returns whether the beam had room for every way of doing so.
  bool put_back(std::vector<Wire> lifted) {
    State start{best_, std::vector<uint8_t>(graph_.size()), 0};
    for (Wire w : lifted) start.sites[w] = kNoSite;
    for (Site s : start.sites) {
      if (s != kNoSite) start.taken[s] = true;
    }
    start.loss = load_.loss(noise_, start.sites);
    const double limit = load_.loss(noise_, best_) * (1 - 1e-9);
    work_left_ -= graph_.size();
    std::vector<State> beam{start};
    bool had_room = true;
    while (!lifted.empty() && !beam.empty()) {
      beam = placed(take_next(lifted, beam[0].sites), beam, limit);
      had_room &= beam.size() < width_;
    }
    if (!beam.empty()) best_ = beam[0].sites;
    return had_room;
  }

  // The wire with most partners in place, and of those, with some luck, the busiest.
  Wire take_next(std::vector<Wire>& lifted, const Placement& sites) {
    std::tuple<int, float, Wire> best{-1, 0, kNoWire};
    for (Wire w : lifted) {
      int anchors = 0;
      float gates = 0;
      for (const auto& bond : load_.bonds[w]) {
        anchors += sites[bond.partner] != kNoSite;
        gates += bond.gates.total();
      }
      best = std::max(best, {anchors, gates * (0.2f + random_.fraction()), w});
    }
    std::erase(lifted, std::get<2>(best));
    return std::get<2>(best);
  }

  std::vector<State> placed(Wire w, const std::vector<State>& beam, double limit) {
    const Surroundings around(load_, w);
    const auto anchor = std::ranges::find_if(
        load_.bonds[w], [&](const auto& bond) { return beam[0].sites[bond.partner] != kNoSite; });
    std::vector<Move> moves;
    for (int i = 0; i < int(beam.size()); ++i) {
      const State& state = beam[i];
      for (Site s : anchor == load_.bonds[w].end()
                        ? std::span<const Site>(all_sites_)
                        : graph_.neighbours(state.sites[anchor->partner])) {
        --work_left_;
        if (state.taken[s] || !has_room(state, w, s) || !is_within_reach(state, around, s))
          continue;
        if (const double loss = state.loss + loss_on(state, w, s); loss < limit)
          moves.push_back({loss, i, s});
      }
    }
    const auto last = moves.begin() + std::min(moves.size(), width_);
    std::partial_sort(moves.begin(), last, moves.end());
    std::vector<State> next;
    for (auto move = moves.begin(); move != last; ++move) {
      State& state = next.emplace_back(beam[move->state]);
      state.sites[w] = move->site, state.taken[move->site] = true, state.loss = move->loss;
    }
    return next;
  }

  bool has_room(const State& state, Wire w, Site s) const {
    const auto waiting = std::ranges::count_if(
        load_.bonds[w], [&](const auto& bond) { return state.sites[bond.partner] == kNoSite; });
    return waiting <=
           std::ranges::count_if(graph_.neighbours(s), [&](Site t) { return !state.taken[t]; });
  }

  bool is_within_reach(const State& state, const Surroundings& around, Site s) const {
    return std::ranges::all_of(around.wires, [&](Wire other) {
      return state.sites[other] == kNoSite ||
             graph_.distance(s, state.sites[other]) <= around.distances[other];
    });
  }

  double loss_on(const State& state, Wire w, Site s) const {
    double loss = load_.wires[w].dot(noise_.site(s));
    for (const auto& [partner, gates] : load_.bonds[w]) {
      if (state.sites[partner] != kNoSite) loss += gates.dot(noise_.edge(s, state.sites[partner]));
    }
    return loss;
  }

  // Wires that nothing acts on get the sites that are left.
  Placement completed() const {
    std::vector<Site> free = all_sites_;
    for (Wire w : used_) free[best_[w]] = kNoSite;
    std::erase(free, kNoSite);
    Placement sites = best_;
    auto next = free.begin();
    for (Site& s : sites) s = s == kNoSite ? *next++ : s;
    return sites;
  }

  const Load& load_;
  const Noise& noise_;
  const Graph& graph_;
  int64_t work_left_;
  Random random_;
  const std::vector<Site> all_sites_;
  std::vector<Wire> used_;
  Placement best_;
  size_t width_;
};

}  // namespace

Placement find_quiet_sites(const Load& load, const Noise& noise, int64_t work, uint64_t seed) {
  return Relocator(load, noise, work, seed).run();
}

Circuit moved(const Circuit& circuit, int width, const Placement& sites) {
  Circuit result{.width = width,
                 .ops = circuit.ops,
                 .fences = circuit.fences,
                 .exits = circuit.exits,
                 .history = {},
                 .log = {}};
  const auto move = [&](std::span<Wire> wires) {
    for (Wire& w : wires) w = w == kNoWire ? w : sites[w];
  };
  for (Op& op : result.ops) move(op.wires);
  for (Fence& fence : result.fences) move(fence.wires);
  move(result.exits);
  return result;
}

}  // namespace ketway
