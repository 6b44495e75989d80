#include "transpile/target/error_model.h"

#include <cfloat>
#include <utility>

namespace ketway {

ErrorModel::ErrorModel(std::span<const PhysicalQubit> edges,
                       std::span<const EdgeTally> log_infidelities, std::vector<QubitTally> qubits)
    : graph_(int(qubits.size()), edges),
      qubits_(std::move(qubits)),
      edges_(qubits_.size() * qubits_.size(), {FLT_MAX, FLT_MAX}) {
  for (size_t i = 0; i < edges.size(); ++i)
    edges_[edges[i] * qubits_.size() + edges[i ^ 1]] = log_infidelities[i / 2];
}

// A wire idles from its first two-qubit gate, since it can stay in |0> until then, and gates are
// scheduled as late as possible. One-qubit gates count one for each two-qubit gate, plus one if any
// is not diagonal: the exact number varies by chance, and would stall the resynthesis of windows.
Usage::Usage(const Circuit& circuit, Prices prices, const Readouts& readouts)
    : wires(circuit.width), interactions(circuit.width) {
  std::vector<int64_t> clocks(circuit.width);
  std::vector<uint8_t> has_su2(circuit.width);
  for (auto op = circuit.ops.rbegin(); op != circuit.ops.rend(); ++op) {
    const std::span<const Wire> own = circuit.wires_of(*op);
    if (op->kind == Kind::kSU2 && !op->su2.is_diagonal()) has_su2[own[0]] = true;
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
      EdgeTally& count = between(w, own[1 - side]);
      (is_rotation ? count.rotations : count.quarters) += float(gates);
      wires[w].one_qubit_gates += gates;
      wires[w].waits += double(start - std::exchange(clocks[w], start + gates));
    }
  }
  for (Wire w = 0; w < circuit.width; ++w) wires[w].one_qubit_gates += has_su2[w];
  for (Wire w : readouts.last) ++wires[circuit.exits[w]].readouts;
}

EdgeTally& Usage::between(Wire a, Wire b) {
  const auto known = std::ranges::find(interactions[a], b, &Interaction::partner);
  return (known == interactions[a].end() ? interactions[a].emplace_back(Interaction{b, {}})
                                         : *known)
      .gates;
}

double Usage::log_infidelity(const ErrorModel& errors, const Layout& qubits) const {
  double total = 0;
  for (Wire w = 0; w < Wire(wires.size()); ++w) {
    if (qubits[w] == kNoQubit) continue;
    total += wires[w].dot(errors.qubit(qubits[w]));
    for (const auto& [partner, gates] : interactions[w]) {
      if (partner < w && qubits[partner] != kNoQubit)
        total += gates.dot(errors.edge(qubits[w], qubits[partner]));
    }
  }
  return total;
}

}  // namespace ketway
