#include "passes/noise/noise.h"

#include <cfloat>
#include <utility>

namespace ketway {

Noise::Noise(std::span<const Site> edges, std::span<const Entanglers> losses,
             std::vector<Wear> sites)
    : graph_(int(sites.size()), edges),
      sites_(std::move(sites)),
      edges_(sites_.size() * sites_.size(), {FLT_MAX, FLT_MAX}) {
  for (size_t i = 0; i < edges.size(); ++i)
    edges_[edges[i] * sites_.size() + edges[i ^ 1]] = losses[i / 2];
}

// A wire waits from its first gate on two wires, since it can stay in |0> until then. The gates are
// taken last first, so that each is as late as it can be. A wire that turns counts one pulse, and
// one more for each gate: the exact number varies by chance, and would stall the polishing.
Load::Load(const Circuit& circuit, Prices prices, const Readouts& readouts)
    : wires(circuit.width), bonds(circuit.width) {
  std::vector<int64_t> clocks(circuit.width);
  std::vector<uint8_t> turns(circuit.width);
  for (auto op = circuit.ops.rbegin(); op != circuit.ops.rend(); ++op) {
    const std::span<const Wire> own = circuit.wires_of(*op);
    if (op->kind == Kind::kTurn && !op->turn.is_diagonal()) turns[own[0]] = true;
    if (op->kind == Kind::kFence &&
        std::ranges::binary_search(readouts.fences, circuit.fences[op->tag].tag)) {
      for (Wire w : own) ++wires[w].readouts;
    }
    if (!circuit.couples(*op)) continue;
    const int gates = op->kind == Kind::kFence ? 1 : prices.of(*op);
    const bool is_rotation = op->is_diagonal() && gates == 1 && std::abs(op->angle) != kQuarter;
    const int64_t start = std::max(clocks[own[0]], clocks[own[1]]);
    for (int side : {0, 1}) {
      const Wire w = own[side];
      Entanglers& count = between(w, own[1 - side]);
      (is_rotation ? count.rotations : count.quarters) += float(gates);
      wires[w].pulses += gates;
      wires[w].waits += double(start - std::exchange(clocks[w], start + gates));
    }
  }
  for (Wire w = 0; w < circuit.width; ++w) wires[w].pulses += turns[w];
  for (Wire w : readouts.last) ++wires[circuit.exits[w]].readouts;
}

Entanglers& Load::between(Wire a, Wire b) {
  const auto known = std::ranges::find(bonds[a], b, &Bond::partner);
  return (known == bonds[a].end() ? bonds[a].emplace_back(Bond{b, {}}) : *known).gates;
}

double Load::loss(const Noise& noise, const Placement& sites) const {
  double total = 0;
  for (Wire w = 0; w < Wire(wires.size()); ++w) {
    if (sites[w] == kNoSite) continue;
    total += wires[w].dot(noise.site(sites[w]));
    for (const auto& [partner, gates] : bonds[w]) {
      if (partner < w && sites[partner] != kNoSite)
        total += gates.dot(noise.edge(sites[w], sites[partner]));
    }
  }
  return total;
}

}  // namespace ketway
