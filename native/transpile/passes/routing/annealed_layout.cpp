// Grows a layout outwards from one wire, each next wire going where it is closest to its placed
// partners, then improves it by simulated annealing on the weighted sum of distances.
#include "transpile/passes/routing/annealed_layout.h"

#include <utility>

namespace ketway {
namespace {

// The first temperature, as a share of the weight of a wire's bonds.
constexpr float kHeat = 0.4f;
struct Bond {
  Wire partner;
  float weight;
};

std::vector<std::vector<Bond>> find_bonds(const DependencyGraph& dag, float fading) {
  std::vector<std::vector<Bond>> bonds(dag.hub());
  std::vector<float> sums(dag.hub() + 1);
  std::vector<float> weights{1};
  while (weights.size() < dag.tasks.size() && weights.back() > 1e-4f)
    weights.push_back(weights.back() * fading);
  for (Wire w = 0; w < dag.hub(); ++w) {
    for (const Stop* stop = &dag.stops[dag.firsts[w]]; stop->partner != kNoWire; ++stop) {
      if (stop->partner == dag.hub()) continue;
      if (sums[stop->partner] == 0) bonds[w].push_back({stop->partner, 0});
      sums[stop->partner] += weights[std::min<size_t>(stop->level, weights.size() - 1)];
    }
    for (Bond& bond : bonds[w]) bond.weight = std::exchange(sums[bond.partner], 0);
  }
  return bonds;
}

class Annealer {
 public:
  Annealer(std::vector<std::vector<Bond>> bonds, const CouplingGraph& graph, Random& random)
      : bonds_(std::move(bonds)),
        graph_(graph),
        random_(random),
        qubits_(bonds_.size(), graph.hub()),
        wires_(graph.size(), kNoWire) {}

  Layout run(int sweeps) {
    grow();
    float total = 0, count = 0;
    for (const auto& bonds : bonds_) {
      for (const Bond& bond : bonds) total += bond.weight;
      count += !bonds.empty();
    }
    for (int sweep = sweeps; sweep > 0 && count > 0; --sweep) {
      const float temperature = kHeat * total / count * float(sweep - 1) / float(sweeps);
      for (Wire w = 0; w < Wire(bonds_.size()); ++w) try_move(w, temperature);
    }
    return qubits_;
  }

 private:
  void grow() {
    const PhysicalQubit centre = pick_centre();
    std::vector<float> pull(bonds_.size());
    for (float& p : pull) p = 1e-6f * random_.fraction();
    for (size_t placed = 0; placed < bonds_.size(); ++placed) {
      const Wire w = Wire(std::ranges::max_element(pull) - pull.begin());
      place(w, best_free_qubit(w, centre));
      pull[w] = -INFINITY;
      for (const Bond& bond : bonds_[w]) pull[bond.partner] += bond.weight;
    }
  }

  // The most central of a few physical qubits.
  PhysicalQubit pick_centre() {
    std::pair<int, PhysicalQubit> best{graph_.size() * graph_.size(), 0};
    for (int i = 0; i < 6; ++i) {
      const PhysicalQubit s = random_.below(graph_.size());
      int total = 0;
      for (PhysicalQubit t = 0; t < graph_.size(); ++t) total += graph_.distance(s, t);
      best = std::min(best, {total, s});
    }
    return best.second;
  }

  PhysicalQubit best_free_qubit(Wire w, PhysicalQubit centre) {
    std::pair<float, PhysicalQubit> best{INFINITY, 0};
    for (PhysicalQubit s = 0; s < graph_.size(); ++s) {
      if (wires_[s] != kNoWire) continue;
      const float tie_break = 1e-3f * (float(graph_.distance(centre, s)) + random_.fraction());
      best = std::min(best, {strain(w, s) + tie_break, s});
    }
    return best.second;
  }

  void place(Wire w, PhysicalQubit s) {
    wires_[s] = w;
    if (w != kNoWire) qubits_[w] = s;
  }

  float strain(Wire w, PhysicalQubit s) const {
    if (w == kNoWire) return 0;
    const uint16_t* distances = graph_.distances_from(s);
    float total = 0;
    for (const Bond& bond : bonds_[w])
      total += bond.weight * float(distances[qubits_[bond.partner]]);
    return total;
  }

  // Moves a wire next to one of its partners, or one step, in exchange for what is there.
  void try_move(Wire w, float temperature) {
    if (bonds_[w].empty()) return;
    const Wire anchor = random_.coin() ? w : bonds_[w][random_.below(bonds_[w].size())].partner;
    const std::span<const PhysicalQubit> around = graph_.neighbours(qubits_[anchor]);
    const PhysicalQubit from = qubits_[w], to = around[random_.below(around.size())];
    const Wire other = wires_[to];
    const float before = strain(w, from) + strain(other, to);
    place(w, to);
    place(other, from);
    const float chance = random_.fraction();
    if (strain(w, to) + strain(other, from) - before <= 2 * temperature * chance * chance) return;
    place(other, to);
    place(w, from);
  }

  const std::vector<std::vector<Bond>> bonds_;
  const CouplingGraph& graph_;
  Random& random_;
  Layout qubits_;
  std::vector<Wire> wires_;
};

}  // namespace

Layout anneal_layout(const DependencyGraph& dag, const CouplingGraph& graph, float fading,
                     int sweeps, Random& random) {
  return Annealer(find_bonds(dag, fading), graph, random).run(sweeps);
}

}  // namespace ketway
