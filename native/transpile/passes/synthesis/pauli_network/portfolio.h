#pragma once

#include <optional>

#include "transpile/passes/optimization/windows.h"

namespace ketway {

// Resynthesises a whole circuit as one Pauli network, on wires that are all coupled. The result
// may cost more.
std::optional<PauliRotationCircuit> synthesize_pauli_network(const PauliRotationCircuit& circuit,
                                                             const ResynthesisOptions& options);

}  // namespace ketway
