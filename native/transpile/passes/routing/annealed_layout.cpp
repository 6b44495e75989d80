// Initial layout by simulated annealing on the weighted sum of distances between partners. The
// start is our own: it grows from one wire, each next one going closest to its placed partners.
#include "transpile/passes/routing/annealed_layout.h"

#include <utility>

namespace ketway {
namespace {

// Tuned: higher gives more escapes from local minima, at the cost of sweeps spent settling.
constexpr float kTemperature = 0.4f;  // at first, as a share of a wire's interaction weight
// Tuned: higher gives more central layouts, at the cost of variety among trials.
constexpr int kCentresTried = 6;

struct Interaction {
  Wire partner;
  float weight;
};

std::vector<std::vector<Interaction>> interaction_graph(const DependencyGraph& dag, float decay) {
  std::vector<std::vector<Interaction>> interactions(dag.hub());
  std::vector<float> sums(dag.hub() + 1);
  std::vector<float> weights{1};
  while (weights.size() < dag.tasks.size() && weights.back() > 1e-4f)
    weights.push_back(weights.back() * decay);
  for (Wire w = 0; w < dag.hub(); ++w) {
    for (const TaskEnd* end = &dag.ends[dag.firsts[w]]; end->partner != kNoWire; ++end) {
      if (end->partner == dag.hub()) continue;
      if (sums[end->partner] == 0) interactions[w].push_back({end->partner, 0});
      sums[end->partner] += weights[std::min<size_t>(end->level, weights.size() - 1)];
    }
    for (Interaction& edge : interactions[w]) edge.weight = std::exchange(sums[edge.partner], 0);
  }
  return interactions;
}

class Annealer {
 public:
  Annealer(std::vector<std::vector<Interaction>> interactions, const CouplingGraph& graph,
           Random& random)
      : interactions_(std::move(interactions)),
        graph_(graph),
        random_(random),
        qubits_(interactions_.size(), graph.hub()),
        wires_(graph.size(), kNoWire) {}

  Layout run(int sweeps) {
    grow();
    float total = 0, count = 0;
    for (const auto& interactions : interactions_) {
      for (const Interaction& edge : interactions) total += edge.weight;
      count += !interactions.empty();
    }
    for (int sweep = sweeps; sweep > 0 && count > 0; --sweep) {
      const float temperature = kTemperature * total / count * float(sweep - 1) / float(sweeps);
      for (Wire w = 0; w < Wire(interactions_.size()); ++w) try_move(w, temperature);
    }
    return qubits_;
  }

 private:
  void grow() {
    const PhysicalQubit centre = pick_centre();
    std::vector<float> pull(interactions_.size());
    for (float& p : pull) p = 1e-6f * random_.fraction();
    for (size_t placed = 0; placed < interactions_.size(); ++placed) {
      const Wire w = Wire(std::ranges::max_element(pull) - pull.begin());
      place(w, best_free_qubit(w, centre));
      pull[w] = -INFINITY;
      for (const Interaction& edge : interactions_[w]) pull[edge.partner] += edge.weight;
    }
  }

  // The most central of a few physical qubits.
  PhysicalQubit pick_centre() {
    std::pair<int, PhysicalQubit> best{graph_.size() * graph_.size(), 0};
    for (int i = 0; i < kCentresTried; ++i) {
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
      best = std::min(best, {weighted_distance(w, s) + tie_break, s});
    }
    return best.second;
  }

  void place(Wire w, PhysicalQubit s) {
    wires_[s] = w;
    if (w != kNoWire) qubits_[w] = s;
  }

  float weighted_distance(Wire w, PhysicalQubit s) const {
    if (w == kNoWire) return 0;
    const uint16_t* distances = graph_.distances_from(s);
    float total = 0;
    for (const Interaction& edge : interactions_[w])
      total += edge.weight * float(distances[qubits_[edge.partner]]);
    return total;
  }

  // Moves a wire next to one of its partners, or one step, in exchange for what is there.
  void try_move(Wire w, float temperature) {
    if (interactions_[w].empty()) return;
    const Wire anchor =
        random_.coin() ? w : interactions_[w][random_.below(interactions_[w].size())].partner;
    const std::span<const PhysicalQubit> around = graph_.neighbours(qubits_[anchor]);
    const PhysicalQubit from = qubits_[w], to = around[random_.below(around.size())];
    const Wire other = wires_[to];
    const float before = weighted_distance(w, from) + weighted_distance(other, to);
    place(w, to);
    place(other, from);
    const float chance = random_.fraction();
    const float after = weighted_distance(w, to) + weighted_distance(other, from);
    if (after - before <= 2 * temperature * chance * chance) return;
    place(other, to);
    place(w, from);
  }

  const std::vector<std::vector<Interaction>> interactions_;
  const CouplingGraph& graph_;
  Random& random_;
  Layout qubits_;
  std::vector<Wire> wires_;
};

}  // namespace

Layout anneal_layout(const DependencyGraph& dag, const CouplingGraph& graph, float decay,
                     int sweeps, Random& random) {
  return Annealer(interaction_graph(dag, decay), graph, random).run(sweeps);
}

}  // namespace ketway
