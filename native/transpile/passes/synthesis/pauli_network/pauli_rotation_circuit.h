// A run of gates as rotations about Pauli operators on one or two wires.
//
// A quarter turn on two wires is a CZ up to one-qubit Clifford gates. Those cost nothing and only
// rename axes, so they are all moved to the end, as are exchanges of wires.
#pragma once

#include "transpile/pipeline/circuit.h"

namespace ketway {

inline constexpr int32_t kNoSymbol = -1;

// exp(-i angle P / 2). With a symbol, `angle` is 1 or -1, and multiplies the unknown angle.
struct Step {
  std::array<Wire, 2> wires{kNoWire, kNoWire};
  std::array<Axis, 2> axes{kI, kI};
  int32_t symbol = kNoSymbol;
  double angle = 0;

  int size() const { return wires[1] == kNoWire ? 1 : 2; }
  bool is_entangler() const {
    return size() == 2 && symbol == kNoSymbol && std::abs(angle) == kQuarter;
  }
  int price(Prices prices) const { return size() == 1 ? 0 : is_entangler() ? 1 : prices.rotation; }
};

struct SignedAxis {
  Axis axis;
  bool negative;
};

// A one-qubit Clifford gate and a move: what each axis of a wire after it was before it.
struct Frame {
  Wire wire;
  std::array<SignedAxis, 4> images{{{kI, false}, {kX, false}, {kY, false}, {kZ, false}}};

  // Puts a rotation by some quarter turns after it.
  void rotate(Axis axis, int quarters);
  // Puts `earlier`, the frame of its wire, before it.
  void follow(const Frame& earlier);
};

using Frames = std::vector<Frame>;
Frames identity_frames(int width);

// The step that, placed before `frames`, does what `step` does after them.
Step pulled_back(Step step, const Frames& frames);

// `steps`, then `ends`.
struct PauliRotationCircuit {
  std::vector<Step> steps;
  Frames ends;

  explicit PauliRotationCircuit(int width) : ends(identity_frames(width)) {}
  // Reads ops that are not fences.
  PauliRotationCircuit(int width, std::span<const Op> ops);

  int width() const { return int(ends.size()); }
  // Adds a step after `ends`.
  void append(const Step& step);
  // Adds frames after `ends`.
  void append(const Frames& frames);
  // Adds swaps, so that every wire ends where it began.
  void make_exchanges();
  PauliRotationCircuit inverse() const;
  Cost cost(Prices prices) const;
  // `wires` says where in the builder each wire is, and is brought up to date.
  void write(Builder& builder, std::vector<Wire>& wires) const;
};

}  // namespace ketway
