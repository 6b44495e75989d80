#include "transpile/passes/optimization/sweeps.h"

namespace ketway {

// The smallest go first, so that the budget removes as many as it can.
std::optional<Circuit> drop_small_rotations(const Circuit& source, Budget& budget) {
  std::vector<std::pair<double, size_t>> small;
  for (size_t i = 0; i < source.ops.size(); ++i) {
    const double size = std::abs(source.ops[i].angle);
    if (source.ops[i].kind == Kind::kZZ && size <= budget.largest_angle())
      small.push_back({size, i});
  }
  if (small.empty()) return std::nullopt;
  std::ranges::sort(small);
  Circuit circuit = source;
  for (const auto& [size, i] : small) circuit.ops[i].omitted = budget.spend({&size, 1});
  if (source.wants_log) circuit.log = circuit.ops;
  std::erase_if(circuit.ops, [](const Op& op) { return op.omitted; });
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

std::optional<Circuit> decompose_symbolic_rotations(const Circuit& circuit) {
  const auto is_symbolic_zz = [](const Op& op) { return op.kind == Kind::kSymbol && op.is_pair(); };
  if (std::ranges::none_of(circuit.ops, is_symbolic_zz)) return std::nullopt;
  Builder builder(circuit.width);
  builder.log_for(circuit);
  builder.keep_written();
  for (const Op& op : circuit.ops) {
    const auto [a, b] = op.wires;
    if (is_symbolic_zz(op)) {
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
