#include "transpile/passes/optimization/simplify.h"

#include <optional>

#include "transpile/passes/optimization/cancel.h"
#include "transpile/passes/optimization/two_qubit_blocks.h"
#include "transpile/pipeline/history.h"

namespace ketway {
namespace {

constexpr int kMostRounds = 8;

// The smallest go first, so that the budget removes as many as it can.
void drop_tiny_rotations(Circuit& circuit, Budget& budget) {
  std::vector<Op*> tiny;
  for (Op& op : circuit.ops) {
    if (op.kind == Kind::kZZ && std::abs(op.angle) <= budget.largest_angle()) tiny.push_back(&op);
  }
  std::ranges::stable_sort(tiny, {}, [](const Op* op) { return std::abs(op->angle); });
  for (Op* op : tiny) op->omitted = budget.spend({&op->angle, 1});
  if (circuit.history && !tiny.empty()) circuit.log = circuit.ops;
  std::erase_if(circuit.ops, [](const Op& op) { return op.omitted; });
  if (!circuit.log.empty()) circuit = recorded("drop_tiny_rotations", circuit, circuit);
}

}  // namespace

Circuit simplify(Circuit circuit, Prices prices, bool relabel, Budget& budget) {
  Budget exact;
  for (int round = 0; round < kMostRounds; ++round) {
    // Nothing is approximated before the first round has merged what it can.
    circuit = recorded("cancel", circuit, cancel(circuit));
    if (round > 0) drop_tiny_rotations(circuit, budget);
    const int64_t before = cost_of(circuit, prices).gates;
    circuit = recorded(
        "resynthesize_two_qubit_blocks", circuit,
        resynthesize_two_qubit_blocks(circuit, prices, relabel, round > 0 ? budget : exact));
    const bool approximated = round > 0 || budget.tolerance == 0;
    if (approximated && cost_of(circuit, prices).gates == before) break;
  }
  return circuit;
}

Circuit drop_before_measurement(const Circuit& circuit, std::span<const Wire> measured) {
  std::vector<bool> classical(circuit.width);  // nothing later on the wire can show a phase
  for (Wire w : measured) classical[circuit.exits[w]] = true;
  std::vector<bool> dropped(circuit.ops.size());
  for (size_t i = circuit.ops.size(); i-- > 0;) {
    const Op& op = circuit.ops[i];
    const std::span<const Wire> wires = circuit.wires_of(op);
    if (op.is_diagonal()) {
      dropped[i] = std::ranges::all_of(wires, [&](Wire w) { return classical[w]; });
    } else if (op.kind == Kind::kSwap) {
      std::vector<bool>::swap(classical[wires[0]], classical[wires[1]]);
    } else if (op.kind == Kind::kFence || !op.su2.keeps_z()) {
      for (Wire w : wires) classical[w] = false;
    }
  }
  Builder builder(circuit.width);
  for (size_t i = 0; i < circuit.ops.size(); ++i) {
    if (!dropped[i]) builder.copy(circuit, circuit.ops[i]);
  }
  return builder.finish(circuit.exits);
}

Circuit propagate_zeros(const Circuit& circuit) {
  Builder builder(circuit.width);
  std::vector<std::optional<SU2>> states(circuit.width,
                                         SU2{});  // what prepares an unentangled wire
  const auto is_basis = [&](Wire w) { return states[w] && states[w]->keeps_z(); };
  const auto su2 = [&](Wire w, const SU2& t) {
    builder.su2(w, t);
    if (states[w]) states[w] = t * *states[w];
  };
  for (const Op& op : circuit.ops) {
    auto [a, b] = op.wires;
    if (op.kind == Kind::kSU2) {
      su2(a, op.su2);
    } else if (op.kind == Kind::kZZ && (is_basis(a) || is_basis(b))) {
      if (!is_basis(a)) std::swap(a, b);
      su2(b, SU2::about(kZ, states[a]->is_flip() ? -op.angle : op.angle));
    } else if (op.kind == Kind::kSwap) {
      std::swap(states[a], states[b]);
      builder.swap(a, b);
    } else {
      for (Wire w : circuit.wires_of(op)) states[w].reset();
      builder.copy(circuit, op);
    }
  }
  return builder.finish(circuit.exits);
}

Circuit spell_out_symbols(const Circuit& circuit) {
  Builder builder(circuit.width);
  builder.log_for(circuit);
  for (const Op& op : circuit.ops) {
    const auto [a, b] = op.wires;
    if (op.kind == Kind::kSymbol && op.is_pair()) {
      builder.cx(a, b);
      builder.symbol(b, kNoWire, op.tag, op.angle);
      builder.cx(a, b);
    } else {
      builder.copy(circuit, op);
    }
  }
  return builder.finish(circuit.exits);
}

}  // namespace ketway
