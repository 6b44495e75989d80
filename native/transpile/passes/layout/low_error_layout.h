#pragma once

#include "transpile/target/error_model.h"

namespace ketway {

// A layout for a routed circuit that keeps its gates on edges, with no more log-infidelity than
// wire i on qubit i has. `work` is roughly how many placements of a wire may be tried.
Layout find_low_error_layout(const Usage& usage, const ErrorModel& errors, int64_t work,
                             uint64_t seed);

// The circuit on `width` wires, with each wire w moved to `qubits[w]`.
Circuit moved(const Circuit& circuit, int width, const Layout& qubits);

}  // namespace ketway
