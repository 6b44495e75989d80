#pragma once

#include "transpile/passes/optimization/budget.h"
#include "transpile/pipeline/circuit.h"

namespace ketway {

// Cancels, resynthesises blocks and drops tiny rotations, until that saves no more gates.
Circuit simplify(Circuit circuit, Prices prices, bool relabel, Budget& budget);

// Drops the two-qubit gates that cannot show once the wires in `measured` are measured.
Circuit drop_before_measurement(const Circuit& circuit, std::span<const Wire> measured);

// Turns gates into one-qubit gates where, starting from |0...0>, one wire is in a basis state.
Circuit propagate_zeros(const Circuit& circuit);

// Writes symbolic ZZ rotations with CX gates, which the gates around them may then absorb.
Circuit spell_out_symbols(const Circuit& circuit);

}  // namespace ketway
