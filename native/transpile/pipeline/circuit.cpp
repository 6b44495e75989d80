#include "transpile/pipeline/circuit.h"

#include <numeric>
#include <ranges>

namespace ketway {

int Prices::of(const Op& op) const {
  if (!op.is_pair()) return 0;
  if (op.kind == Kind::kSwap) return 3;
  return op.kind == Kind::kSymbol ? rotation : of_angle(op.angle);
}

Cost cost_of(const Circuit& circuit, Prices prices) {
  Cost cost;
  std::vector<int64_t> clock(circuit.width);
  for (const Op& op : circuit.ops) {
    if (!op.is_pair()) continue;
    const auto [a, b] = op.wires;
    cost.gates += prices.of(op);
    clock[a] = clock[b] = std::max(clock[a], clock[b]) + prices.of(op);
    cost.depth = std::max(cost.depth, clock[a]);
  }
  return cost;
}

ReducedAngle reduce(double angle) {
  if (std::abs(angle) > 64) angle = 2 * std::atan2(std::sin(angle / 2), std::cos(angle / 2));
  const double half_turns = std::nearbyint(angle / kPi);
  angle -= half_turns * kPi;
  if (near(angle, 0)) angle = 0;
  if (near(std::abs(angle), kQuarter)) angle = std::copysign(kQuarter, angle);
  return {angle, (int(half_turns) & 1) != 0};
}

std::vector<Wire> identity_permutation(int width) {
  std::vector<Wire> wires(width);
  std::iota(wires.begin(), wires.end(), 0);
  return wires;
}

Circuit inverse(const Circuit& circuit) {
  Builder builder(circuit.width);
  for (Op op : std::views::reverse(circuit.ops)) {
    op.angle = -op.angle;
    op.su2 = op.su2.inverse();
    builder.copy(circuit, op);
  }
  return builder.finish(identity_permutation(circuit.width));
}

std::vector<Circuit> split(const Circuit& circuit, size_t size) {
  std::vector<Circuit> parts;
  for (std::span<const Op> rest = circuit.ops; parts.empty() || !rest.empty();) {
    Builder builder(circuit.width);
    builder.keep_written();
    const size_t count = std::min(size, rest.size());
    for (const Op& op : rest.first(count)) builder.copy(circuit, op);
    rest = rest.subspan(count);
    parts.push_back(
        builder.finish(rest.empty() ? circuit.exits : identity_permutation(circuit.width)));
  }
  return parts;
}

Builder::Builder(int width) : pending_(width) { circuit_.width = width; }

void Builder::flush(Wire a) {
  if (!pending_[a].is_identity()) {
    circuit_.ops.push_back(
        {.kind = Kind::kSU2, .wires = {a, kNoWire}, .su2 = pending_[a].normalised()});
  }
  pending_[a] = {};
}

// Readies a wire for a diagonal gate. Returns the sign that the gate's angle takes on when the
// pending one-qubit gate passes through it.
double Builder::open_group(Wire a) {
  if (pending_[a].is_flip()) return -1;
  if (!pending_[a].is_diagonal()) flush(a);
  return 1;
}

void Builder::as_written(const Op& op) {
  const Wire a = op.wires[0];
  if (!op.su2.is_phase() || !pending_[a].is_diagonal()) flush(a);
  circuit_.ops.push_back(op);
  log(op);
}

void Builder::zz(Wire a, Wire b, double angle) {
  const ReducedAngle reduced = reduce(angle);
  if (reduced.angle != 0) {
    log({.kind = Kind::kZZ, .wires = {a, b}, .angle = reduced.angle});
    const double sign = open_group(a);
    circuit_.ops.push_back(
        {.kind = Kind::kZZ, .wires = {a, b}, .angle = open_group(b) * sign * reduced.angle});
  }
  if (reduced.half_turn) {
    for (Wire w : {a, b}) su2(w, SU2::pauli(kZ));
  }
}

void Builder::cz(Wire a, Wire b) {
  zz(a, b, -kQuarter);
  for (Wire w : {a, b}) su2(w, kRootZ);
}

void Builder::cx(Wire control, Wire target) {
  su2(target, kHadamard);
  cz(control, target);
  su2(target, kHadamard);
}

void Builder::swap(Wire a, Wire b) {
  std::swap(pending_[a], pending_[b]);
  circuit_.ops.push_back({.kind = Kind::kSwap, .wires = {a, b}});
  log(circuit_.ops.back());
}

void Builder::symbol(Wire a, Wire b, int32_t tag, double sign) {
  log({.kind = Kind::kSymbol, .wires = {a, b}, .tag = tag, .angle = sign});
  sign *= open_group(a);
  if (b != kNoWire) sign *= open_group(b);
  circuit_.ops.push_back({.kind = Kind::kSymbol, .wires = {a, b}, .tag = tag, .angle = sign});
}

void Builder::fence(Fence fence) {
  for (Wire w : fence.wires) flush(w);
  circuit_.ops.push_back({.kind = Kind::kFence, .tag = int32_t(circuit_.fences.size())});
  circuit_.fences.push_back(std::move(fence));
  log(circuit_.ops.back());
}

void Builder::copy(const Circuit& source, const Op& op, std::span<const Wire> wires) {
  const auto moved = [&](Wire w) { return wires.empty() || w == kNoWire ? w : wires[w]; };
  const Wire a = moved(op.wires[0]), b = moved(op.wires[1]);
  switch (op.kind) {
    case Kind::kSU2:
      if (!op.written || !keeps_written_) return su2(a, op.su2);
      return as_written(
          {.kind = op.kind, .written = op.written, .wires = {a, b}, .tag = op.tag, .su2 = op.su2});
    case Kind::kZZ:
      return zz(a, b, op.angle);
    case Kind::kSwap:
      return swap(a, b);
    case Kind::kSymbol:
      return symbol(a, b, op.tag, op.angle);
    case Kind::kFence:
      Fence copied = source.fences[op.tag];
      for (Wire& w : copied.wires) w = moved(w);
      return fence(std::move(copied));
  }
}

Circuit Builder::finish(std::vector<Wire> exits) {
  for (Wire w = 0; w < circuit_.width; ++w) flush(w);
  circuit_.exits = std::move(exits);
  return std::move(circuit_);
}

}  // namespace ketway
