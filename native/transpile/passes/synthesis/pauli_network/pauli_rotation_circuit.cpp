#include "transpile/passes/synthesis/pauli_network/pauli_rotation_circuit.h"

#include <utility>

namespace ketway {
namespace {

Vector vector_of(SignedAxis image) { return Vector::along(image.axis) * (image.negative ? -1 : 1); }

SU2 su2_of(const Frame& frame) {
  const SU2 upright = SU2::onto_z(vector_of(frame.images[kZ]));
  const Vector x = upright(vector_of(frame.images[kX]));
  return SU2::about(kZ, -std::atan2(x.y, x.x)) * upright;
}

void write_step(Builder& builder, const Step& step, std::span<const Wire> wires) {
  const Wire a = wires[step.wires[0]], b = step.size() == 2 ? wires[step.wires[1]] : kNoWire;
  if (b == kNoWire && step.symbol == kNoSymbol)
    return builder.su2(a, SU2::about(step.axes[0], step.angle));
  const auto upright = [&](int side) { return SU2::onto_z(Vector::along(step.axes[side])); };
  for (int side = 0; side < step.size(); ++side) builder.su2(side ? b : a, upright(side));
  step.symbol == kNoSymbol ? builder.zz(a, b, step.angle)
                           : builder.symbol(a, b, step.symbol, step.angle);
  for (int side = 0; side < step.size(); ++side) builder.su2(side ? b : a, upright(side).inverse());
}

}  // namespace

void Frame::rotate(Axis axis, int quarters) {
  SignedAxis &first = images[next_axis(axis)], &second = images[next_axis(next_axis(axis))];
  for (int i = 0; i < (quarters & 3); ++i) {
    std::swap(first, second);
    first.negative ^= true;
  }
}

void Frame::follow(const Frame& earlier) {
  wire = earlier.wire;
  for (SignedAxis& image : images) {
    image = {earlier.images[image.axis].axis,
             earlier.images[image.axis].negative != image.negative};
  }
}

Frames identity_frames(int width) {
  Frames frames;
  for (Wire w = 0; w < width; ++w) frames.push_back({w});
  return frames;
}

Step pulled_back(Step step, const Frames& frames) {
  for (int side = 0; side < step.size(); ++side) {
    const Frame& frame = frames[step.wires[side]];
    const SignedAxis image = frame.images[step.axes[side]];
    step.wires[side] = frame.wire;
    step.axes[side] = image.axis;
    if (image.negative) step.angle = -step.angle;
  }
  return step;
}

// A one-qubit gate is split into rotations about Z, X and Z. The last commutes with the gates that
// follow, so it joins the first of the next one-qubit gate: only their sum says whether the circuit
// is Clifford there.
PauliRotationCircuit::PauliRotationCircuit(int width, std::span<const Op> ops)
    : PauliRotationCircuit(width) {
  std::vector<double> phases(width);
  const auto rotate = [&](Wire w, Axis axis, double angle) {
    const double quarters = std::nearbyint(angle / kQuarter);
    append({.wires = {w, kNoWire}, .axes = {axis, kI}, .angle = angle - quarters * kQuarter});
    ends[w].rotate(axis, int(quarters));
  };
  for (const Op& op : ops) {
    const auto [a, b] = op.wires;
    if (op.kind == Kind::kSU2) {
      const Euler e = op.su2.euler();
      rotate(a, kZ, std::exchange(phases[a], e.last) + e.first);
      rotate(a, kX, e.tilt);
    } else if (op.kind == Kind::kSwap) {
      std::swap(phases[a], phases[b]);
      for (Axis axis : kAxes) append({.wires = {a, b}, .axes = {axis, axis}, .angle = kQuarter});
    } else {
      append({op.wires,
              {kZ, op.is_pair() ? kZ : kI},
              op.kind == Kind::kSymbol ? op.tag : kNoSymbol,
              op.angle});
    }
  }
  for (Wire w = 0; w < width; ++w) rotate(w, kZ, phases[w]);
}

void PauliRotationCircuit::append(const Step& step) {
  if (step.symbol != kNoSymbol) return steps.push_back(pulled_back(step, ends));
  if (step.size() == 1) {
    if (!is_clifford(step.angle)) return steps.push_back(pulled_back(step, ends));
    return ends[step.wires[0]].rotate(step.axes[0], int(std::nearbyint(step.angle / kQuarter)));
  }
  const ReducedAngle reduced = reduce(step.angle);
  if (reduced.angle != 0)
    steps.push_back(pulled_back({step.wires, step.axes, kNoSymbol, reduced.angle}, ends));
  for (int side : {0, 1}) ends[step.wires[side]].rotate(step.axes[side], 2 * reduced.half_turn);
}

void PauliRotationCircuit::append(const Frames& frames) {
  Frames joined = frames;
  for (Frame& frame : joined) frame.follow(ends[frame.wire]);
  ends = std::move(joined);
}

void PauliRotationCircuit::make_exchanges() {
  for (Wire w = 0; w < width(); ++w) {
    const Wire from = ends[w].wire;
    if (from == w) continue;
    for (Axis axis : kAxes) steps.push_back({{from, w}, {axis, axis}, kNoSymbol, kQuarter});
    std::ranges::find(ends, w, &Frame::wire)->wire = from;
    ends[w].wire = w;
  }
}

PauliRotationCircuit PauliRotationCircuit::inverse() const {
  PauliRotationCircuit undone(width());
  for (Wire w = 0; w < width(); ++w) {
    Frame& frame = undone.ends[ends[w].wire];
    frame.wire = w;
    for (Axis axis : kAxes)
      frame.images[ends[w].images[axis].axis] = {axis, ends[w].images[axis].negative};
  }
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    undone.steps.push_back(pulled_back(*step, undone.ends));
    undone.steps.back().angle *= -1;
  }
  return undone;
}

Cost PauliRotationCircuit::cost(Prices prices) const {
  Cost cost;
  std::vector<int64_t> clocks(width());
  for (const Step& step : steps) {
    if (step.size() == 1) continue;
    const auto [a, b] = step.wires;
    cost.gates += step.price(prices);
    clocks[a] = clocks[b] = std::max(clocks[a], clocks[b]) + step.price(prices);
    cost.depth = std::max(cost.depth, clocks[a]);
  }
  return cost;
}

void PauliRotationCircuit::write(Builder& builder, std::vector<Wire>& wires) const {
  for (const Step& step : steps) write_step(builder, step, wires);
  const std::vector<Wire> before = wires;
  for (Wire w = 0; w < width(); ++w) {
    wires[w] = before[ends[w].wire];
    builder.su2(wires[w], su2_of(ends[w]));
  }
}

}  // namespace ketway
