#pragma once

#include "transpile/target/error_model.h"

namespace ketway {

// Moves wires that are about to be measured into spare physical qubits, where a better readout pays
// for that. Its log has only those moves.
Circuit move_to_better_readout(const Circuit& circuit, const ErrorModel& errors,
                               const Readouts& readouts);

}  // namespace ketway
