#pragma once

#include "passes/rows.h"

namespace ketway {

// A device's gates. One-qubit gates are Euler angles about `outer`, `inner` and `outer` again.
struct NativeSet {
  Code entangler;  // cz, cx, ecr or rzz
  Code outer;      // rx, ry or rz; or u, which stands for all three
  Code inner;      // rx, ry or rz; or sx, which goes with rz
  bool has_x;
  std::span<const int32_t> one_way;  // pairs of control and target that do not work the other way
};

// Writes a circuit in a device's gates, with few pulses. Wires in `measured` lose their last phase.
Columns write_native(const Circuit& circuit, const NativeSet& set, std::span<const Wire> measured);

}  // namespace ketway
