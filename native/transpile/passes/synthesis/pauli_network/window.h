#pragma once

#include "common/random.h"
#include "transpile/passes/synthesis/pauli_network/pauli_rotation_circuit.h"

namespace ketway {

// Steps on a few wires that can be brought together, and so be replaced.
class Window {
 public:
  struct Growth {
    Prices prices;
    int most_wires, most_gates;
    Random* random;
  };

  // Grows around a step on two wires.
  Window(const PauliRotationCircuit& circuit, int seed, const Growth& growth);
  // All the steps, which must be on `wires`.
  Window(const PauliRotationCircuit& circuit, std::span<const Wire> wires);

  std::span<const Wire> wires() const { return wires_; }
  int gates() const { return gates_; }
  int steps_seen() const { return end_ - begin_; }
  // Its steps, with `wires()[i]` as wire i.
  std::vector<Step> steps() const;
  // Whether no later step joins one of its wires to another wire.
  bool is_last() const;
  // The whole circuit with `replacement`, on the window's wires, in its place.
  PauliRotationCircuit replaced(const PauliRotationCircuit& replacement) const;

 private:
  enum class Side : uint8_t { kBefore, kInside, kAfter };
  using AxisSet = uint8_t;

  static bool clashes(const Step& step, std::span<const AxisSet> axes);
  static void mark(const Step& step, std::span<AxisSet> axes);

  void add_wire(Wire w);
  int scan(int first, int direction, int gates_wanted);
  bool admit(const Step& step, int gates_wanted);

  const PauliRotationCircuit& circuit_;
  const Growth growth_{};
  std::vector<Wire> wires_;
  std::vector<int> indices_;     // in `wires_`, or -1
  std::vector<AxisSet> inside_;  // the axes that its steps have on each wire
  std::vector<Side> sides_;
  int begin_ = 0, end_ = 0;  // steps before and after these stay where they are
  int gates_ = 0;
};

}  // namespace ketway
