// Small rewrites of our own, which each take one sweep. Some return nothing if they changed
// nothing.
#pragma once

#include <optional>

#include "transpile/passes/optimization/budget.h"
#include "transpile/pipeline/circuit.h"

namespace ketway {

// Drops the ZZ rotations that are small enough for the budget.
std::optional<Circuit> drop_small_rotations(const Circuit& source, Budget& budget);

// Drops the two-qubit gates that cannot show once the wires in `measured` are measured.
Circuit drop_before_measurement(const Circuit& circuit, std::span<const Wire> measured);

// Turns gates into one-qubit gates where, starting from |0...0>, one wire is in a basis state.
Circuit propagate_zeros(const Circuit& circuit);

// Writes symbolic ZZ rotations with CX gates, which the gates around them may then absorb.
std::optional<Circuit> decompose_symbolic_rotations(const Circuit& circuit);

}  // namespace ketway
