#pragma once

#include <optional>

#include "transpile/passes/translation/one_qubit_gates.h"

namespace ketway {

struct NativeSet {
  Code entangler;  // cz, cx or ecr; or, of any angle, rzz, zz or ms
  bool has_cz;     // beside an entangler of any angle, for its quarter turns
  bool positive;   // whether that takes no negative angle
  bool has_swap;
  bool has_free_rx;  // whether rz and a rotation about X by any angle are native
  EulerBasis basis;
};

// Writes a circuit in a device's gates, with few native gates. Wires in `measured` lose their last
// phase. `one_way` has pairs of control and target that do not work the other way. Given the
// `source` rows that the circuit was read from, it copies each gate that is `written` from them.
Columns write_native(const Circuit& circuit, const NativeSet& set, std::span<const Wire> one_way,
                     std::span<const Wire> measured, std::optional<ColumnsView> source);

}  // namespace ketway
