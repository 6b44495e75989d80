#pragma once

#include "transpile/target/error_model.h"

namespace ketway {

// A physical qubit for each wire of a routed circuit, such that its gates stay on edges and lose no
// more than with wire i on physical qubit i. `work` is roughly how many physical qubits may be
// tried for a wire, in all.
Layout find_low_error_layout(const Usage& usage, const ErrorModel& errors, int64_t work,
                             uint64_t seed);

// The circuit on `width` wires, with each wire w moved to `qubits[w]`.
Circuit moved(const Circuit& circuit, int width, const Layout& qubits);

}  // namespace ketway
